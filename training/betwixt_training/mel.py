"""The pack's front end. `crates/diffusion/src/front_end.rs` does the same, and is tested against this."""

from __future__ import annotations

import librosa
import numpy as np
import torch
from torch import Tensor

from .audio import RATE, Samples

FFT_SAMPLES, HOP_SAMPLES = 4096, 1024
BANDS, TOP_HZ = 64, 20_000.0
WINDOW_FRAMES = 256
FLOOR_DB = -80.0


def power_spectrogram(samples: Samples) -> Tensor:
    """[frames, bins]"""
    window = torch.hann_window(FFT_SAMPLES)
    spectra = torch.stft(
        torch.from_numpy(samples), FFT_SAMPLES, HOP_SAMPLES, window=window, pad_mode="constant", return_complex=True
    )
    return (spectra.real.square() + spectra.imag.square()).T


def filters(semitones: float = 0.0) -> Tensor:
    """[bins, bands]. Moving the filters down is a cheap way to move the sound up."""
    rate = RATE * 2 ** (semitones / 12)
    return torch.from_numpy(np.array(librosa.filters.mel(sr=rate, n_fft=FFT_SAMPLES, n_mels=BANDS, fmax=TOP_HZ).T))


def fill_window(frames: Tensor, start: int = 0) -> Tensor:
    """A sound that is too short loops."""
    return frames[(start + torch.arange(WINDOW_FRAMES)) % len(frames)]


def below_peak_db(power: Tensor) -> Tensor:
    """Each [frames, bands] picture in dB below its own peak."""
    peak = power.amax(dim=(-2, -1), keepdim=True).clamp_min(1e-20)
    return 10 * (power / peak).clamp_min(10 ** (FLOOR_DB / 10)).log10()

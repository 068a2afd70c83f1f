"""Mono audio at the one rate that the corpus is kept in."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray

RATE = 44_100
Samples = NDArray[np.float32]


def read(path: Path, semitones: float = 0.0) -> Samples:
    """A shift in pitch changes the speed too, as on tape."""
    channels, rate = soundfile.read(path, dtype="float32", always_2d=True)
    samples: Samples = soxr.resample(channels.mean(axis=1), rate * 2 ** (semitones / 12), RATE)
    return samples


def with_peak(samples: Samples, peak: float) -> Samples:
    return samples * np.float32(peak / max(float(np.abs(samples).max()), 1e-9))

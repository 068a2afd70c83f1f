"""Writes a checkpoint as a diffusion pack."""

from __future__ import annotations

import argparse
from pathlib import Path

import torch
from torch import Tensor, nn

from . import mel, references
from .audio import RATE
from .model import Model, load
from .pack import Packable, write_pack


class Trained(Packable):
    """Betwixt's own model."""

    def __init__(self, model: Model) -> None:
        super().__init__()
        self.model, self.gammas = model, model.gammas
        front_end = {
            "sample_rate_hz": RATE,
            "fft_samples": mel.FFT_SAMPLES,
            "hop_samples": mel.HOP_SAMPLES,
            "bands": mel.BANDS,
            "top_hz": mel.TOP_HZ,
            "window_frames": mel.WINDOW_FRAMES,
            "floor_db": mel.FLOOR_DB,
            "scale": "power-below-peak",
        }
        schedule = {"sampling_steps": 20, "first_timestep": None, "clean_gamma": 1.0}
        # Nearer to noise, its inversion does not come back, and with more guidance its hybrids break into blotches.
        sampling = {"depth": 0.75, "guidance": (1.0, 2.5)}
        self.settings = {"front_end": front_end, **schedule, **sampling, "largest_batch": 6}

    def encode(self, log_mel: Tensor) -> tuple[Tensor, Tensor]:
        latent = self.model.codec.encode(log_mel)
        return latent, self.model.embedder(latent)

    def decode(self, latent: Tensor) -> Tensor:
        return self.model.codec.decode(latent)

    def predict(self, noisy: Tensor, timestep: Tensor, embedding: Tensor, conditioned: Tensor) -> Tensor:
        return self.model(noisy, timestep, embedding * conditioned[:, None])

    def adapted_layers(self) -> list[nn.Linear]:
        return [layer for block in self.model.blocks for layer in block.attention]


def log_mel_of(channels: Tensor) -> Tensor:
    power = torch.stack([mel.power_spectrogram(channel.numpy()) for channel in channels]).sum(dim=0)
    return mel.below_peak_db(mel.fill_window(power @ mel.filters()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkpoint", type=Path)
    parser.add_argument("pack", type=Path, help="the folder to write")
    parser.add_argument("--references", type=Path, metavar="CHECKOUT", help="also store the outputs that tests need")
    options = parser.parse_args()
    trained = Trained(load(options.checkpoint))
    write_pack(trained, options.pack)
    if checkout := options.references:
        outputs = references.compute(trained, log_mel_of, checkout / "assets/sounds")
        references.write(outputs, checkout / "crates/diffusion/tests/reference")

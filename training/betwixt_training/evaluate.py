"""Prints the model card's figures, measured on the validation set."""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from . import ddim, mel
from .export import Trained
from .model import CHANNELS, TIMESTEPS, TOKEN_FRAMES, Model, load
from .windows import Windows

LOSS_WINDOWS, ROUND_TRIP_WINDOWS = 500, 48


def gaussian_guess(noisy: Tensor, gamma: Tensor, mean: Tensor, covariance: Tensor) -> Tensor:
    """The best guess at the noise, if tokens were independent draws from this Gaussian."""
    precision = torch.linalg.inv(gamma * covariance + (1 - gamma) * torch.eye(CHANNELS))
    guess: Tensor = (1 - gamma).sqrt() * (noisy - gamma.sqrt() * mean) @ precision
    return guess


def print_losses(model: Model, training: Tensor, validation: Tensor) -> None:
    codec, latent = model.codec, model.codec.encode(validation)
    timestep = torch.arange(len(latent)) * TIMESTEPS // len(latent)
    noise, gamma = torch.randn_like(latent), model.gammas[timestep][:, None, None]
    noisy, embedding = model.add_noise(latent, timestep, noise), model.embedder(latent)

    # The bands' means and variances, carried into the latent space by the linear encoder.
    to_latent, seen = codec.basis / codec.scale, codec.encode(training).flatten(0, 1)
    band_mean, band_variance = (x.repeat(TOKEN_FRAMES) for x in (training.mean(dim=(0, 1)), training.var(dim=(0, 1))))
    of_bands = ((band_mean - codec.mean) @ to_latent, to_latent.T @ (band_variance[:, None] * to_latent))
    guesses = {
        "each band's mean and variance": gaussian_guess(noisy, gamma, *of_bands),
        "the full covariance of a token": gaussian_guess(noisy, gamma, seen.mean(dim=0), torch.cov(seen.T)),
        "the model, unconditional": model(noisy, timestep, torch.zeros_like(embedding)),
        "the model, with the embedding": model(noisy, timestep, embedding),
    }
    for name, guess in guesses.items():
        error = (guess - noise).square()
        print(f"{name:<32} noise loss {error.mean():.3f}   training loss {(error / gamma).mean():.3f}")


def print_round_trip(model: Model, log_mel: Tensor) -> None:
    latent = model.codec.encode(log_mel)
    embedding = model.embedder(latent)
    packed = Trained(model)
    returned = ddim.sample(packed, ddim.invert(packed, latent, embedding), embedding)
    sounding = log_mel > mel.FLOOR_DB
    for name, result in (("the codec alone", latent), ("inversion, then sampling", returned)):
        errors = ((model.codec.decode(result) - log_mel).abs() * sounding).sum(dim=(1, 2))
        worst = (errors / sounding.sum(dim=(1, 2))).max()
        print(f"{name:<32} {errors.sum() / sounding.sum():.2f} dB on average, {worst:.2f} dB in the worst window")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("checkpoint", type=Path)
    options = parser.parse_args()
    torch.manual_seed(0)
    random, trained = np.random.default_rng(0), load(options.checkpoint)
    held_out = Windows(options.corpus / "validation", varied=False).draw(LOSS_WINDOWS, random)
    print_losses(trained, Windows(options.corpus / "train", varied=False).draw(2000, random), held_out)
    print_round_trip(trained, held_out[:ROUND_TRIP_WINDOWS])

"""Guided DDIM in PyTorch: the reference that `crates/diffusion` is tested against."""

from __future__ import annotations

from itertools import pairwise

import torch
from torch import Tensor

from .pack import GUIDANCE, Packable

INVERSION_ROUNDS = 3


def guided_noise(model: Packable, noisy: Tensor, timestep: int, embedding: Tensor, guidance: float) -> Tensor:
    timesteps, ones = torch.full([len(noisy)], timestep), torch.ones(len(noisy))
    conditional, unconditional = (model.predict(noisy, timesteps, embedding, on * ones) for on in (1, 0))
    return guidance * conditional + (1 - guidance) * unconditional


def _steps(model: Packable) -> list[tuple[int, float, float]]:
    """From clean to noisy: the timestep reached, and gamma before and after."""
    total, count, first = len(model.gammas), model.settings["sampling_steps"], model.settings["first_timestep"]
    timesteps = [
        (at + 1) * total // count - 1 if first is None else first + at * (total // count) for at in range(count)
    ]
    gammas = [model.settings["clean_gamma"], *model.gammas[timesteps].tolist()]
    return [(timestep, *pair) for timestep, pair in zip(timesteps, pairwise(gammas), strict=True)]


def _move(state: Tensor, noise: Tensor, from_gamma: float, to_gamma: float) -> Tensor:
    clean = (state - (1 - from_gamma) ** 0.5 * noise) / from_gamma**0.5
    moved: Tensor = to_gamma**0.5 * clean + (1 - to_gamma) ** 0.5 * noise
    return moved


def invert(model: Packable, latent: Tensor, embedding: Tensor) -> Tensor:
    noise = torch.zeros_like(latent)
    for timestep, cleaner, noisier in _steps(model):
        for _ in range(INVERSION_ROUNDS):
            noise = guided_noise(model, _move(latent, noise, cleaner, noisier), timestep, embedding, GUIDANCE[0])
        latent = _move(latent, noise, cleaner, noisier)
    return latent


def sample(model: Packable, state: Tensor, embedding: Tensor, guidance: float = GUIDANCE[0]) -> Tensor:
    for timestep, cleaner, noisier in reversed(_steps(model)):
        state = _move(state, guided_noise(model, state, timestep, embedding, guidance), noisier, cleaner)
    return state


def between(noises: Tensor, embeddings: Tensor, factor: float) -> tuple[Tensor, Tensor, float]:
    """The noise, embedding and guidance of a hybrid of two sounds, which are the rows of the arguments."""
    angle = torch.cosine_similarity(noises[0].flatten(), noises[1].flatten(), dim=0).acos()
    noise = (torch.sin((1 - factor) * angle) * noises[:1] + torch.sin(factor * angle) * noises[1:]) / angle.sin()
    least, most = GUIDANCE
    return noise, embeddings[:1].lerp(embeddings[1:], factor), most - 2 * (most - least) * abs(factor - 0.5)

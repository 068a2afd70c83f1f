"""Guided DDIM in PyTorch: the reference that `crates/diffusion` is tested against."""

from __future__ import annotations

from itertools import pairwise

import torch
from torch import Tensor

from .model import TIMESTEPS, Model

SAMPLING_STEPS, INVERSION_ROUNDS = 20, 3
LEAST_GUIDANCE, MOST_GUIDANCE = 1.5, 3.5  # SoundMorpher's, for timbres and environmental sounds.


def guided_noise(
    model: Model,
    noisy: Tensor,
    timestep: int,
    embedding: Tensor,
    guidance: float,
    lora: tuple[Tensor, Tensor] | None = None,
) -> Tensor:
    timesteps = torch.full([2 * len(noisy)], timestep)
    both: Tensor = model(noisy.repeat(2, 1, 1), timesteps, torch.cat([embedding, torch.zeros_like(embedding)]), lora)
    conditional, unconditional = both.chunk(2)
    return guidance * conditional + (1 - guidance) * unconditional


def _steps(model: Model) -> list[tuple[int, float, float]]:
    """From clean to noisy: the timestep reached, and gamma before and after."""
    timesteps = [step * TIMESTEPS // SAMPLING_STEPS - 1 for step in range(1, SAMPLING_STEPS + 1)]
    gammas = [1.0, *model.gammas[timesteps].tolist()]
    return [(timestep, *pair) for timestep, pair in zip(timesteps, pairwise(gammas), strict=True)]


def _move(state: Tensor, noise: Tensor, from_gamma: float, to_gamma: float) -> Tensor:
    clean = (state - (1 - from_gamma) ** 0.5 * noise) / from_gamma**0.5
    moved: Tensor = to_gamma**0.5 * clean + (1 - to_gamma) ** 0.5 * noise
    return moved


def invert(model: Model, latent: Tensor, embedding: Tensor) -> Tensor:
    noise = torch.zeros_like(latent)
    for timestep, cleaner, noisier in _steps(model):
        for _ in range(INVERSION_ROUNDS):
            noise = guided_noise(model, _move(latent, noise, cleaner, noisier), timestep, embedding, LEAST_GUIDANCE)
        latent = _move(latent, noise, cleaner, noisier)
    return latent


def sample(model: Model, state: Tensor, embedding: Tensor, guidance: float = LEAST_GUIDANCE) -> Tensor:
    for timestep, cleaner, noisier in reversed(_steps(model)):
        state = _move(state, guided_noise(model, state, timestep, embedding, guidance), noisier, cleaner)
    return state


def hybrid(model: Model, noises: Tensor, embeddings: Tensor, factor: float) -> Tensor:
    """The log-mel window between two sounds, which are the rows of `noises` and `embeddings`."""
    angle = torch.cosine_similarity(noises[0].flatten(), noises[1].flatten(), dim=0).acos()
    noise = (torch.sin((1 - factor) * angle) * noises[:1] + torch.sin(factor * angle) * noises[1:]) / angle.sin()
    guidance = MOST_GUIDANCE - 2 * (MOST_GUIDANCE - LEAST_GUIDANCE) * abs(factor - 0.5)
    return model.codec.decode(sample(model, noise, embeddings[:1].lerp(embeddings[1:], factor), guidance))

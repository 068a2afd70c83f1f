"""Trains the diffusion model. Run it again with the same checkpoint to resume."""

from __future__ import annotations

import argparse
import time
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from .model import TIMESTEPS, Model
from .windows import Windows

BATCH, UNCONDITIONAL_SHARE, EMBEDDING_JITTER = 32, 0.15, 0.1
MATRIX_RATE, OTHER_RATE = 0.006, 0.002
WARM_UP_STEPS, CHECKPOINT_STEPS = 60, 200


def orthogonalise(matrix: Tensor) -> Tensor:
    """The Newton-Schulz iteration of the Muon optimiser.

    torch.optim.Muon runs it in bfloat16, which most processors have to emulate.
    """
    tall = matrix.shape[0] > matrix.shape[1]
    x = (matrix.T if tall else matrix) / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = x @ x.T
        x = 3.4445 * x + (2.0315 * gram @ gram - 4.775 * gram) @ x
    return x.T * (matrix.shape[0] / matrix.shape[1]) ** 0.5 if tall else x


def training_loss(model: Model, log_mel: Tensor) -> Tensor:
    """SoundMorpher's Eq. 2, weighted toward the noisy timesteps, where a hybrid's shape is decided."""
    latent = model.codec.encode(log_mel)
    timestep = ((torch.arange(BATCH) + torch.rand(BATCH)) * TIMESTEPS / BATCH).long().clamp_max(TIMESTEPS - 1)
    embedding = model.embedder(latent)
    # Jitter makes the space between embeddings meaningful, and hybrids are drawn from there.
    embedding = embedding + EMBEDDING_JITTER * torch.randn_like(embedding)
    embedding = embedding * (torch.rand(BATCH, 1) > UNCONDITIONAL_SHARE)
    noise = torch.randn_like(latent)
    error: Tensor = model(model.add_noise(latent, timestep, noise), timestep, embedding) - noise
    gamma = model.gammas[timestep][:, None, None]
    return (error.square() / gamma).mean()


def train(corpus: Path, checkpoint: Path, steps: int) -> None:
    torch.manual_seed(0)
    windows, model = Windows(corpus / "train", varied=True), Model()
    model.codec.fit(windows.draw(2000, np.random.default_rng(0)))
    matrices = [
        p for name, p in model.blocks.named_parameters() if name.endswith("weight") and "modulation" not in name
    ]
    others = [p for p in model.parameters() if not any(p is matrix for matrix in matrices)]
    adam = torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0.01, fused=True)
    momenta, done = [torch.zeros_like(matrix) for matrix in matrices], 0
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        model.load_state_dict(saved["model"])
        adam.load_state_dict(saved["adam"])
        momenta, done = saved["momenta"], saved["step"]

    started, losses = time.monotonic(), []
    for step in range(done + 1, steps + 1):
        torch.manual_seed(step)
        pace = min(step / WARM_UP_STEPS, 1.0, (steps + 1 - step) / (0.5 * steps))
        loss = training_loss(model, windows.draw(BATCH, np.random.default_rng(step)))
        gradients = torch.autograd.grad(loss, matrices + others)
        for parameter, gradient in zip(others, gradients[len(matrices) :], strict=True):
            parameter.grad = gradient.contiguous()
        torch.nn.utils.clip_grad_norm_(others, 1.0)
        adam.param_groups[0]["lr"] = OTHER_RATE * pace
        adam.step()
        with torch.no_grad():
            for matrix, momentum, gradient in zip(matrices, momenta, gradients, strict=False):
                momentum.lerp_(gradient, 0.05)
                matrix -= MATRIX_RATE * pace * (orthogonalise(gradient.lerp(momentum, 0.95)) + 0.05 * matrix)
        losses.append(loss.item())
        if step % CHECKPOINT_STEPS == 0 or step == steps:
            state = {"model": model.state_dict(), "adam": adam.state_dict(), "momenta": momenta, "step": step}
            torch.save(state, checkpoint.with_suffix(".partial"))
            checkpoint.with_suffix(".partial").replace(checkpoint)
            print(f"step {step} loss {np.mean(losses):.4f} {(time.monotonic() - started) / 60:.1f} min", flush=True)
            losses = []


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("checkpoint", type=Path)
    parser.add_argument("--steps", type=int, default=3600)
    options = parser.parse_args()
    train(options.corpus, options.checkpoint, options.steps)

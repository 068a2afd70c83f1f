"""Trains the diffusion model. Run it again with the same checkpoint to resume.

Under torchrun, each process draws batches of its own, and their gradients are averaged.
"""

from __future__ import annotations

import argparse
import os
import time
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, distributed

from .model import DEPTH, TIMESTEPS, WIDTH, Model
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
    timestep = timestep.to(latent.device)
    embedding = model.embedder(latent)
    # Jitter makes the space between embeddings meaningful, and hybrids are drawn from there.
    embedding = embedding + EMBEDDING_JITTER * torch.randn_like(embedding)
    embedding = embedding * (torch.rand(BATCH, 1, device=latent.device) > UNCONDITIONAL_SHARE)
    noise = torch.randn_like(latent)
    error: Tensor = model(model.add_noise(latent, timestep, noise), timestep, embedding) - noise
    gamma = model.gammas[timestep][:, None, None]
    return (error.square() / gamma).mean()


def join_the_others() -> tuple[int, int, torch.device]:
    """This process's rank, how many there are, and its device."""
    has_gpu = torch.cuda.is_available()
    device = torch.device(f"cuda:{os.environ.get('LOCAL_RANK', 0)}" if has_gpu else "cpu")
    if not distributed.is_torchelastic_launched():
        return 0, 1, device
    distributed.init_process_group("nccl" if has_gpu else "gloo")
    return distributed.get_rank(), distributed.get_world_size(), device


def averaged(tensors: list[Tensor], processes: int) -> list[Tensor]:
    if processes == 1:
        return tensors
    flat = torch.nn.utils.parameters_to_vector([tensor.contiguous() for tensor in tensors]) / processes
    distributed.all_reduce(flat)
    return [part.view_as(like) for part, like in zip(flat.split([t.numel() for t in tensors]), tensors, strict=True)]


def train(corpus: Path, checkpoint: Path, steps: int, width: int, depth: int) -> Model:
    rank, processes, device = join_the_others()
    torch.manual_seed(0)
    windows, model = Windows(corpus / "train", varied=True), Model(width, depth)
    model.codec.fit(windows.draw(2000, np.random.default_rng(0)))
    model.to(device)
    if processes > 1:
        # Principal components can differ in sign from one machine to another.
        for buffer in model.codec.buffers():
            distributed.broadcast(buffer, 0)
    matrices = [
        p for name, p in model.blocks.named_parameters() if name.endswith("weight") and "modulation" not in name
    ]
    others = [p for p in model.parameters() if not any(p is matrix for matrix in matrices)]
    adam = torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0.01, fused=True)
    momenta, done = [torch.zeros_like(matrix) for matrix in matrices], 0
    if checkpoint.exists():
        saved = torch.load(checkpoint, map_location=device)
        model.load_state_dict(saved["model"])
        adam.load_state_dict(saved["adam"])
        momenta, done = saved["momenta"], saved["step"]

    started, losses = time.monotonic(), []
    for step in range(done + 1, steps + 1):
        seed = step * processes + rank
        torch.manual_seed(seed)
        pace = min(step / WARM_UP_STEPS, 1.0, (steps + 1 - step) / (0.5 * steps))
        loss = training_loss(model, windows.draw(BATCH, np.random.default_rng(seed)).to(device))
        loss, *gradients = averaged([loss.detach(), *torch.autograd.grad(loss, matrices + others)], processes)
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
        if rank == 0 and (step % CHECKPOINT_STEPS == 0 or step == steps):
            state = {"model": model.state_dict(), "adam": adam.state_dict(), "momenta": momenta, "step": step}
            torch.save(state, checkpoint.with_suffix(".partial"))
            checkpoint.with_suffix(".partial").replace(checkpoint)
            print(f"step {step} loss {np.mean(losses):.4f} {(time.monotonic() - started) / 60:.1f} min", flush=True)
            losses = []
    if distributed.is_initialized():
        distributed.destroy_process_group()
    return model


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("checkpoint", type=Path)
    parser.add_argument("--steps", type=int, default=3600)
    parser.add_argument("--width", type=int, default=WIDTH, help="a multiple of 4")
    parser.add_argument("--depth", type=int, default=DEPTH)
    options = parser.parse_args()
    train(options.corpus, options.checkpoint, options.steps, options.width, options.depth)

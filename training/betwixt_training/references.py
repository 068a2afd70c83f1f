"""PyTorch's outputs for a pack, as bare little-endian floats. `crates/diffusion/tests` repeats each step."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import soundfile
import torch
from torch import Tensor

from . import ddim
from .pack import LORA_RANK, Packable

SOUNDS, SECONDS, FACTOR, TIMESTEP = ("voice", "drums"), 5, 0.35, 500


def compute(model: Packable, log_mel_of: Callable[[Tensor], Tensor], sounds: Path) -> dict[str, Tensor]:
    """`log_mel_of` takes [channels, samples]. The sounds are taken to be at the model's rate, and not resampled."""
    length = SECONDS * model.settings["front_end"]["sample_rate_hz"]
    read = (soundfile.read(sounds / f"{name}.flac", length, dtype="float32", always_2d=True)[0].T for name in SOUNDS)
    log_mels = torch.stack([log_mel_of(torch.from_numpy(channels.copy())) for channels in read])
    latents, embeddings = model.encode(log_mels)
    noises = ddim.invert(model, latents, embeddings)
    hybrid = model.decode(ddim.sample(model, *ddim.between(noises, embeddings, FACTOR)))

    def pattern(width: int, period: int) -> Tensor:
        values = (torch.arange(LORA_RANK * width) % period - period // 2) / 100
        return values.reshape(1, LORA_RANK, width).requires_grad_()

    (down, up), embeddings = map(pattern, model.lora_widths(), (17, 13)), embeddings.clone().requires_grad_()
    lora, timesteps = [matrix.expand(2, -1, -1) for matrix in (down, up)], torch.full([2], TIMESTEP)
    gamma = model.gammas[TIMESTEP]
    noisy = gamma.sqrt() * latents + (1 - gamma).sqrt() * noises.flip(0)
    loss = (model.denoise(noisy, timesteps, embeddings, torch.ones(2), *lora) - noises.flip(0)).square().mean()
    gradients = torch.autograd.grad(loss, [embeddings, down, up])
    with torch.no_grad():
        adapted = model.denoise(latents[:1], timesteps[:1], embeddings[:1], torch.ones(1), down, up)
        plain = model.predict(latents[:1], timesteps[:1], embeddings[:1], torch.zeros(1))
    references = {
        "log_mel": log_mels[0],
        "inverted": noises,
        "hybrid": hybrid,
        "noise_with_lora": 2 * adapted - plain,
        **dict(zip(["embedding_gradient", "down_gradient", "up_gradient"], gradients, strict=True)),
    }
    return references | ({"samples": model.vocode(hybrid)} if model.vocode else {})


def write(references: dict[str, Tensor], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, values in references.items():
        values.numpy().astype("<f4").tofile(folder / f"{name}.f32")

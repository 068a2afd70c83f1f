"""The latent diffusion model: a linear codec, an embedder and a transformer that predicts noise."""

from __future__ import annotations

import math
from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn import functional

from . import mel

TOKEN_FRAMES, CHANNELS = 4, 96
TOKENS = mel.WINDOW_FRAMES // TOKEN_FRAMES
WIDTH, DEPTH, HEADS, EMBEDDING = 192, 5, 4, 64
TIMESTEPS = 1000
LORA_RANK, LORA_MATRICES = 4, 4 * DEPTH  # Query, key, value and output of each block.


def signal_shares() -> Tensor:
    """SoundMorpher's gamma for each timestep: a cosine schedule that stops short of both ends."""
    return torch.linspace(0.01, math.pi / 2 - 0.01, TIMESTEPS, dtype=torch.float64).cos().square().float()


def silu(x: Tensor) -> Tensor:
    """Spelt out, because the built-in's gradient has no ONNX form."""
    return x * torch.sigmoid(x)


class Codec(nn.Module):
    """Principal components of four-frame patches: the best linear autoencoder, fitted in closed form.

    Channels are half whitened. Fully whitened, the loss would be spent on flutter that nothing can predict;
    not at all, on loudness alone.
    """

    mean: Tensor
    basis: Tensor
    scale: Tensor
    deviation: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("mean", torch.zeros(TOKEN_FRAMES * mel.BANDS))
        self.register_buffer("basis", torch.zeros(TOKEN_FRAMES * mel.BANDS, CHANNELS))
        self.register_buffer("scale", torch.ones(CHANNELS))
        self.register_buffer("deviation", torch.ones(CHANNELS))

    def fit(self, log_mel: Tensor) -> None:
        patches = log_mel.reshape(-1, TOKEN_FRAMES * mel.BANDS)
        variances, vectors = torch.linalg.eigh(torch.cov(patches.T.double()))
        spread = variances.flip(0)[:CHANNELS].sqrt().float()
        self.mean, self.basis = patches.mean(0), vectors.flip(1)[:, :CHANNELS].float().contiguous()
        self.deviation = (spread / spread.mean()).sqrt()
        self.scale = spread / self.deviation

    def encode(self, log_mel: Tensor) -> Tensor:
        return (log_mel.reshape(-1, TOKENS, TOKEN_FRAMES * mel.BANDS) - self.mean) @ self.basis / self.scale

    def decode(self, latent: Tensor) -> Tensor:
        patches = (latent * self.scale) @ self.basis.T + self.mean
        return patches.reshape(-1, mel.WINDOW_FRAMES, mel.BANDS).clamp_min(mel.FLOOR_DB)


class Embedder(nn.Module):
    """Sums a sound up without its timing: what a text prompt is to AudioLDM2."""

    def __init__(self) -> None:
        super().__init__()
        self.per_token = nn.Linear(CHANNELS, 128)
        self.summary = nn.Linear(128 + CHANNELS, EMBEDDING)

    def forward(self, latent: Tensor) -> Tensor:
        pooled = torch.cat([silu(self.per_token(latent)), latent], dim=-1).mean(dim=1)
        return functional.layer_norm(self.summary(pooled), [EMBEDDING])


class Block(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.attention = nn.ModuleList(nn.Linear(WIDTH, WIDTH, bias=False) for _ in range(4))
        self.expand, self.contract = nn.Linear(WIDTH, 4 * WIDTH), nn.Linear(4 * WIDTH, WIDTH)
        self.neighbours = nn.Parameter(torch.randn(2, WIDTH) * 0.2)
        self.modulation = nn.Linear(WIDTH, 6 * WIDTH)
        nn.init.zeros_(self.modulation.weight)
        nn.init.zeros_(self.modulation.bias)

    def forward(self, x: Tensor, condition: Tensor, nearness: Tensor, lora: tuple[Tensor, Tensor] | None) -> Tensor:
        def project(index: int, rows: Tensor) -> Tensor:
            result: Tensor = self.attention[index](rows)
            return result if lora is None else result + rows @ lora[0][:, index].transpose(1, 2) @ lora[1][:, index]

        shift, scale, gate, mlp_shift, mlp_scale, mlp_gate = self.modulation(condition)[:, None].chunk(6, dim=-1)
        rows = functional.layer_norm(x, [WIDTH]) * (1 + scale) + shift
        query, key, value = (project(i, rows).unflatten(-1, (HEADS, -1)).transpose(1, 2) for i in range(3))
        weights = (query @ key.transpose(2, 3) * (WIDTH // HEADS) ** -0.5 + nearness).softmax(dim=-1)
        x = x + (0.3 + gate) * project(3, (weights @ value).transpose(1, 2).flatten(2))

        rows = functional.layer_norm(x, [WIDTH]) * (1 + mlp_scale) + mlp_shift
        padded = functional.pad(rows, (0, 0, 1, 1))
        rows = rows + padded[:, :-2] * self.neighbours[0] + padded[:, 2:] * self.neighbours[1]
        result: Tensor = x + (0.3 + mlp_gate) * self.contract(silu(self.expand(rows)))
        return result


class Model(nn.Module):
    gammas: Tensor
    nearness: Tensor
    rates: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.codec, self.embedder = Codec(), Embedder()
        self.read, self.write = nn.Linear(CHANNELS, WIDTH), nn.Linear(WIDTH, CHANNELS)
        self.condition = nn.ModuleList([nn.Linear(32 + EMBEDDING, WIDTH), nn.Linear(WIDTH, WIDTH)])
        self.blocks = nn.ModuleList(Block() for _ in range(DEPTH))
        self.skip = nn.Linear(WIDTH, 2 * CHANNELS)
        for parameter in (*self.write.parameters(), *self.skip.parameters()):
            nn.init.zeros_(parameter)
        distance = (torch.arange(TOKENS)[:, None] - torch.arange(TOKENS)).abs()
        self.register_buffer("nearness", -distance * torch.tensor([1.0, 0.25, 0.05, 0.0])[:, None, None])
        self.register_buffer("gammas", signal_shares())
        # Low rates keep the prediction smooth in time, which DDIM inversion relies on.
        self.register_buffer("rates", torch.logspace(0, 1.5, 16) / TIMESTEPS)

    def forward(
        self, noisy: Tensor, timestep: Tensor, embedding: Tensor, lora: tuple[Tensor, Tensor] | None = None
    ) -> Tensor:
        """The noise in `noisy`. An embedding of zeros is the unconditional branch.

        The network only corrects the guess that each channel's variance alone gives, so it starts from
        that guess, and its inputs and targets have unit variance at every timestep.
        """
        gamma = self.gammas[timestep][:, None, None]
        signal = gamma * self.codec.deviation.square()
        total = signal + 1 - gamma
        scaled = noisy * total.rsqrt()

        angles = timestep[:, None].float() * self.rates
        condition = torch.cat([angles.sin(), angles.cos(), embedding], dim=-1)
        for layer in self.condition:
            condition = silu(layer(condition))
        x = self.read(scaled)
        for index, block in enumerate(self.blocks):
            own = slice(4 * index, 4 * index + 4)
            x = block(x, condition, self.nearness, None if lora is None else (lora[0][:, own], lora[1][:, own]))
        gain, offset = self.skip(condition)[:, None].chunk(2, dim=-1)
        correction: Tensor = self.write(x) + gain * scaled + offset
        return ((1 - gamma) / total).sqrt() * scaled + (signal / total).sqrt() * correction

    def add_noise(self, latent: Tensor, timestep: Tensor, noise: Tensor) -> Tensor:
        gamma = self.gammas[timestep][:, None, None]
        return gamma.sqrt() * latent + (1 - gamma).sqrt() * noise


def load(checkpoint: Path) -> Model:
    model = Model()
    model.load_state_dict(torch.load(checkpoint)["model"])
    return model.eval().requires_grad_(False)

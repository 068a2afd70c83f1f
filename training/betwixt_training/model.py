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
HEADS, EMBEDDING = 4, 64
WIDTH, DEPTH = 192, 5  # Of the bundled model.
TIMESTEPS = 1000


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
    def __init__(self, width: int) -> None:
        super().__init__()
        self.attention = nn.ModuleList(nn.Linear(width, width, bias=False) for _ in range(4))
        self.expand, self.contract = nn.Linear(width, 4 * width), nn.Linear(4 * width, width)
        self.neighbours = nn.Parameter(torch.randn(2, width) * 0.2)
        self.modulation = nn.Linear(width, 6 * width)
        nn.init.zeros_(self.modulation.weight)
        nn.init.zeros_(self.modulation.bias)

    def forward(self, x: Tensor, condition: Tensor, nearness: Tensor) -> Tensor:
        width = x.shape[-1]
        shift, scale, gate, mlp_shift, mlp_scale, mlp_gate = self.modulation(condition)[:, None].chunk(6, dim=-1)
        rows = functional.layer_norm(x, [width]) * (1 + scale) + shift
        query, key, value = (self.attention[i](rows).unflatten(-1, (HEADS, -1)).transpose(1, 2) for i in range(3))
        weights = (query @ key.transpose(2, 3) * (width // HEADS) ** -0.5 + nearness).softmax(dim=-1)
        x = x + (0.3 + gate) * self.attention[3]((weights @ value).transpose(1, 2).flatten(2))

        rows = functional.layer_norm(x, [width]) * (1 + mlp_scale) + mlp_shift
        padded = functional.pad(rows, (0, 0, 1, 1))
        rows = rows + padded[:, :-2] * self.neighbours[0] + padded[:, 2:] * self.neighbours[1]
        result: Tensor = x + (0.3 + mlp_gate) * self.contract(silu(self.expand(rows)))
        return result


class Model(nn.Module):
    gammas: Tensor
    nearness: Tensor
    rates: Tensor

    def __init__(self, width: int, depth: int) -> None:
        super().__init__()
        self.codec, self.embedder = Codec(), Embedder()
        self.read, self.write = nn.Linear(CHANNELS, width), nn.Linear(width, CHANNELS)
        self.condition = nn.ModuleList([nn.Linear(32 + EMBEDDING, width), nn.Linear(width, width)])
        self.blocks = nn.ModuleList(Block(width) for _ in range(depth))
        self.skip = nn.Linear(width, 2 * CHANNELS)
        for parameter in (*self.write.parameters(), *self.skip.parameters()):
            nn.init.zeros_(parameter)
        distance = (torch.arange(TOKENS)[:, None] - torch.arange(TOKENS)).abs()
        self.register_buffer("nearness", -distance * torch.tensor([1.0, 0.25, 0.05, 0.0])[:, None, None])
        self.register_buffer("gammas", signal_shares())
        # Low rates keep the prediction smooth in time, which DDIM inversion relies on.
        self.register_buffer("rates", torch.logspace(0, 1.5, 16) / TIMESTEPS)

    def forward(self, noisy: Tensor, timestep: Tensor, embedding: Tensor) -> Tensor:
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
        for block in self.blocks:
            x = block(x, condition, self.nearness)
        gain, offset = self.skip(condition)[:, None].chunk(2, dim=-1)
        correction: Tensor = self.write(x) + gain * scaled + offset
        return ((1 - gamma) / total).sqrt() * scaled + (signal / total).sqrt() * correction

    def add_noise(self, latent: Tensor, timestep: Tensor, noise: Tensor) -> Tensor:
        gamma = self.gammas[timestep][:, None, None]
        return gamma.sqrt() * latent + (1 - gamma).sqrt() * noise


def load(checkpoint: Path) -> Model:
    weights = torch.load(checkpoint, map_location="cpu")["model"]
    model = Model(len(weights["read.bias"]), sum(name.endswith(".neighbours") for name in weights))
    model.load_state_dict(weights)
    return model.eval().requires_grad_(False)

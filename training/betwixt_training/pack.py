"""What a model has to offer to become a diffusion pack, and the writing of one. docs/models.md gives the format."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn

from .graphs import Function, Weights, listing, spell_out, write_graph

FORMAT_VERSION = 1
LORA_RANK = 4
GUIDANCE = (1.5, 3.5)  # SoundMorpher's, for timbres and environmental sounds.


def _split(matrix: Tensor, widths: list[int]) -> list[Tensor]:
    """Four ways at a time, for a WebGPU shader can write to only a few buffers."""
    if len(widths) == 1:
        return [matrix]
    size = -(-len(widths) // 4)
    groups = [widths[first : first + size] for first in range(0, len(widths), size)]
    parts = matrix.split([sum(group) for group in groups], dim=2)
    return [piece for part, group in zip(parts, groups, strict=True) for piece in _split(part, group)]


class Packable(nn.Module):
    """Log-mel windows are [batch, frames, bands] in dB, and embeddings are flat."""

    settings: dict[str, Any]
    """The keys of pack.json that the graphs do not show."""
    gammas: Tensor
    vocode: Callable[[Tensor], Tensor] | None = None

    def encode(self, log_mel: Tensor) -> tuple[Tensor, Tensor]:
        """The latent, and the embedding that fitting starts from."""
        raise NotImplementedError

    def decode(self, latent: Tensor) -> Tensor:
        raise NotImplementedError

    def predict(self, noisy: Tensor, timestep: Tensor, embedding: Tensor, conditioned: Tensor) -> Tensor:
        """The noise. `conditioned` is 1, or 0 for the unconditional branch."""
        raise NotImplementedError

    def adapted_layers(self) -> Sequence[nn.Linear]:
        raise NotImplementedError

    def lora_widths(self) -> list[int]:
        layers = self.adapted_layers()
        return [sum(layer.in_features for layer in layers), sum(layer.out_features for layer in layers)]

    def denoise(
        self, noisy: Tensor, timestep: Tensor, embedding: Tensor, conditioned: Tensor, down: Tensor, up: Tensor
    ) -> Tensor:
        """With LoRA matrices [batch, rank, width], which hold those of all adapted layers side by side."""

        def adapter(own_down: Tensor, own_up: Tensor) -> Callable[[nn.Module, tuple[Tensor, ...], Tensor], Tensor]:
            return lambda _, rows, result: result + rows[0] @ own_down.transpose(1, 2) @ own_up

        layers = self.adapted_layers()
        downs = _split(down, [layer.in_features for layer in layers])
        ups = _split(up, [layer.out_features for layer in layers])
        with ExitStack() as hooks:
            for layer, own_down, own_up in zip(layers, downs, ups, strict=True):
                hooks.enter_context(layer.register_forward_hook(adapter(own_down, own_up)))
            return self.predict(noisy, timestep, embedding, conditioned)

    def gradients(
        self,
        noisy: Tensor,
        timestep: Tensor,
        embedding: Tensor,
        conditioned: Tensor,
        down: Tensor,
        up: Tensor,
        noise: Tensor,
    ) -> tuple[Tensor, ...]:
        """SoundMorpher's Eq. 2, and its gradients for the embeddings and both LoRA matrices."""

        def loss(embedding: Tensor, down: Tensor, up: Tensor) -> Tensor:
            return (self.denoise(noisy, timestep, embedding, conditioned, down, up) - noise).square().mean()

        gradients, value = torch.func.grad_and_value(loss, argnums=(0, 1, 2))(embedding, down, up)
        return value[None], *gradients


@torch.no_grad()
def write_pack(model: Packable, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    front_end, widths = model.settings["front_end"], model.lora_widths()
    log_mel = torch.zeros(1, front_end["window_frames"], front_end["bands"])
    latent, embedding = model.encode(log_mel)
    denoiser_inputs = {
        "noisy": torch.cat([latent] * 2),
        "timestep": torch.zeros(2, dtype=torch.int64),
        "embedding": torch.cat([embedding] * 2),
        "conditioned": torch.ones(2),
        "lora_down": torch.zeros(2, LORA_RANK, widths[0]),
        "lora_up": torch.zeros(2, LORA_RANK, widths[1]),
    }
    gradient_inputs = {**denoiser_inputs, "noise": torch.cat([latent] * 2)}
    gradient_outputs = ["loss", "embedding_gradient", "down_gradient", "up_gradient"]
    codec, network = Weights(folder / "codec.weights"), Weights(folder / "denoiser.weights")
    graphs = {
        "encoder": (Function(model, model.encode), {"log_mel": log_mel}, ["latent", "embedding"], codec),
        "decoder": (Function(model, model.decode), {"latent": latent}, ["log_mel"], codec),
        "denoiser": (Function(model, model.denoise), denoiser_inputs, ["predicted"], network),
        "gradients": (
            spell_out(model.gradients, list(gradient_inputs.values())),
            gradient_inputs,
            gradient_outputs,
            network,
        ),
    }
    if model.vocode:
        graphs["vocoder"] = (Function(model, model.vocode), {"log_mel": log_mel}, ["samples"], codec)
    for name, (module, inputs, outputs, weights) in graphs.items():
        write_graph(module, inputs, outputs, folder / f"{name}.onnx", weights, any_batch=name == "denoiser")

    listings = {weights: listing(weights.path) for weights in (codec, network)}
    manifest = {
        "format": FORMAT_VERSION,
        "guidance": GUIDANCE,
        **model.settings,
        "latent_shape": list(latent.shape[1:]),
        "embedding_size": embedding.shape[1],
        "lora_widths": widths,
        **{
            name: {"graph": listing(folder / f"{name}.onnx"), "weights": listings[graph[3]]}
            for name, graph in graphs.items()
        },
        "gammas": model.gammas.tolist(),
    }
    lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in manifest.items()]
    (folder / "pack.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")

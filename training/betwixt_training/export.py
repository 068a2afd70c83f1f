"""Writes a checkpoint as a diffusion pack, and the PyTorch outputs that the Rust tests compare it with."""

from __future__ import annotations

import argparse
import hashlib
import json
from collections.abc import Callable
from pathlib import Path

import soundfile
import torch
from torch import Tensor, nn

from . import ddim, mel
from .audio import RATE
from .model import CHANNELS, EMBEDDING, LORA_MATRICES, LORA_RANK, TOKENS, WIDTH, Model, load

FORMAT_VERSION = 1
LORA_SHAPE = [LORA_MATRICES, LORA_RANK, WIDTH]


class Graph(nn.Module):
    """A function of a model's weights, in the form that the exporter takes."""

    def __init__(self, model: Model, function: Callable[..., object]) -> None:
        super().__init__()
        self.model, self.function = model, function

    def forward(self, *inputs: Tensor) -> object:
        return self.function(self.model, *inputs)


def write_graph(graph: Graph, inputs: dict[str, Tensor], outputs: list[str], path: Path) -> dict[str, str]:
    batched = tuple({0: torch.export.Dim.DYNAMIC} for _ in inputs)
    program = torch.onnx.export(
        graph.eval(),
        tuple(inputs.values()),
        input_names=list(inputs),
        output_names=outputs,
        dynamic_shapes=(batched,),
        opset_version=18,
        dynamo=True,
        verbose=False,
    )
    assert program is not None
    proto = program.model_proto
    for node in proto.graph.node:
        node.ClearField("metadata_props")  # Stack traces, with the exporting machine's paths.
    path.write_bytes(proto.SerializeToString())
    return {"file": path.name, "sha256": hashlib.sha256(path.read_bytes()).hexdigest()}


def encode(model: Model, log_mel: Tensor) -> tuple[Tensor, Tensor]:
    latent = model.codec.encode(log_mel)
    return latent, model.embedder(latent)


def write_pack(model: Model, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    log_mel, latent = torch.zeros(2, mel.WINDOW_FRAMES, mel.BANDS), torch.zeros(2, TOKENS, CHANNELS)
    denoiser_inputs = {
        "noisy": latent,
        "timestep": torch.zeros(2, dtype=torch.int64),
        "embedding": torch.zeros(2, EMBEDDING),
        "lora_down": torch.zeros(2, *LORA_SHAPE),
        "lora_up": torch.zeros(2, *LORA_SHAPE),
    }
    encoder, decoder = Graph(model, encode), Graph(model, lambda model, latent: model.codec.decode(latent))
    denoiser = Graph(model, lambda model, *inputs: model(*inputs[:3], inputs[3:]))
    manifest = {
        "format": FORMAT_VERSION,
        "front_end": {
            "sample_rate_hz": RATE,
            "fft_samples": mel.FFT_SAMPLES,
            "hop_samples": mel.HOP_SAMPLES,
            "bands": mel.BANDS,
            "top_hz": mel.TOP_HZ,
            "window_frames": mel.WINDOW_FRAMES,
            "floor_db": mel.FLOOR_DB,
        },
        "latent_shape": [TOKENS, CHANNELS],
        "embedding_shape": [EMBEDDING],
        "lora_shape": LORA_SHAPE,
        "sampling_steps": ddim.SAMPLING_STEPS,
        "guidance": [ddim.LEAST_GUIDANCE, ddim.MOST_GUIDANCE],
        "encoder": write_graph(encoder, {"log_mel": log_mel}, ["latent", "embedding"], folder / "encoder.onnx"),
        "decoder": write_graph(decoder, {"latent": latent}, ["log_mel"], folder / "decoder.onnx"),
        "denoiser": write_graph(denoiser, denoiser_inputs, ["noise"], folder / "denoiser.onnx"),
        "gammas": model.gammas.tolist(),
    }
    lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in manifest.items()]
    (folder / "pack.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def write_references(model: Model, sounds: Path, folder: Path) -> None:
    """Bare little-endian floats. `crates/diffusion/tests/pack.rs` repeats each step."""

    def window(name: str) -> Tensor:
        channels = soundfile.read(sounds / f"{name}.flac", 5 * RATE, dtype="float32", always_2d=True)[0].T
        power = torch.stack([mel.power_spectrogram(channel.copy()) for channel in channels]).sum(dim=0)
        return mel.below_peak_db(mel.fill_window(power @ mel.filters()))

    log_mels = torch.stack([window("voice"), window("drums")])
    latents, embeddings = encode(model, log_mels)
    noises = ddim.invert(model, latents, embeddings)
    index = torch.arange(2 * LORA_MATRICES * LORA_RANK * WIDTH).reshape(2, *LORA_SHAPE)
    lora = ((index % 17 - 8) / 100, (index % 13 - 6) / 100)
    references = {
        "log_mel": log_mels[0],
        "inverted": noises[0],
        "hybrid": ddim.hybrid(model, noises, embeddings, 0.35),
        "noise_with_lora": ddim.guided_noise(model, latents[:1], 500, embeddings[:1], 2.0, lora),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, values in references.items():
        values.numpy().astype("<f4").tofile(folder / f"{name}.f32")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkpoint", type=Path)
    parser.add_argument("project", type=Path, help="the root of the checkout")
    options = parser.parse_args()
    trained = load(options.checkpoint)
    write_pack(trained, options.project / "assets/models/diffusion")
    write_references(trained, options.project / "assets/sounds", options.project / "crates/diffusion/tests/reference")

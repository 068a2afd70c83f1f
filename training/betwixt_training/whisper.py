"""Fetches Whisper from Hugging Face, and writes its encoder as an embedding for `betwixt score --embedding`."""

from __future__ import annotations

import argparse
from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn import functional
from transformers import WhisperFeatureExtractor, WhisperModel

RANGE_BELS = 8.0


class Embedding(nn.Module):
    """From 30 s of samples at 16 kHz to the encoder's frames. The log-mel front end is inside, as a convolution."""

    waves: Tensor
    filters: Tensor

    def __init__(self, encoder: nn.Module, front_end: WhisperFeatureExtractor) -> None:
        super().__init__()
        self.encoder, self.hop_samples, self.window_samples = encoder, front_end.hop_length, front_end.n_samples
        size = front_end.n_fft
        angles = 2 * torch.pi * torch.outer(torch.arange(size // 2 + 1), torch.arange(size)).double() / size
        waves = torch.cat([angles.cos(), angles.sin()]).float() * torch.hann_window(size)
        self.register_buffer("waves", waves[:, None])
        self.register_buffer("filters", torch.from_numpy(front_end.mel_filters.T.copy()).float())

    def forward(self, samples: Tensor) -> Tensor:
        padded = functional.pad(samples[:, None], [self.waves.shape[-1] // 2] * 2, mode="reflect")
        real, imaginary = functional.conv1d(padded, self.waves, stride=self.hop_samples)[..., :-1].chunk(2, dim=1)
        bels = (self.filters @ (real.square() + imaginary.square())).clamp_min(1e-10).log10()
        # Whisper's own scaling.
        features = (torch.maximum(bels, bels.max() - RANGE_BELS) + 4) / 4
        return self.encoder(features).last_hidden_state


def write(embedding: Embedding, path: Path) -> None:
    samples = torch.zeros(1, embedding.window_samples)
    names = {"input_names": ["samples"], "output_names": ["embeddings"]}
    torch.onnx.export(embedding.eval(), (samples,), path, **names, opset_version=18, external_data=False, verbose=False)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="the ONNX file to write")
    parser.add_argument("--model", default="openai/whisper-tiny", help="a name on Hugging Face, or a folder")
    options = parser.parse_args()
    whisper = WhisperModel.from_pretrained(options.model, attn_implementation="eager")
    write(Embedding(whisper.encoder, WhisperFeatureExtractor.from_pretrained(options.model)), options.out)

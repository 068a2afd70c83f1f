"""Writes an AudioLDM2 checkpoint in diffusers' layout as a diffusion pack."""

from __future__ import annotations

import argparse
import math
from pathlib import Path

import librosa
import torch
from diffusers import AudioLDM2Pipeline, DDIMScheduler
from diffusers.models.attention_processor import Attention
from torch import Tensor, nn
from transformers import GPT2LMHeadModel

from .pack import Packable, write_pack

# diffusers never turns sound into mels, so these four are from the AudioLDM2 authors' own preprocessing.
FFT_SAMPLES, TOP_HZ, PEAK, FLOOR = 1024, 8000.0, 0.5, 1e-5
THEIR_RATE, THEIR_HOP, THEIR_BANDS = 16_000, 160, 64
GENERATED_TOKENS = 8
DB_PER_NEPER = 20 / math.log(10)
PROMPT = "An audio clip of sound"  # SoundMorpher's.


class AudioLdm2(Packable):
    """The embedding is GPT-2's stream, then T5's, both flattened."""

    embeddings: Tensor
    masks: Tensor

    def __init__(self, pipeline: AudioLDM2Pipeline, prompt: str, sampling_steps: int) -> None:
        super().__init__()
        self.vae, self.unet, self.vocoder = pipeline.vae, pipeline.unet, pipeline.vocoder
        self.eval().requires_grad_(False)
        scheduler = DDIMScheduler.from_config(pipeline.scheduler.config)
        schedule, voice = scheduler.config, self.vocoder.config
        front = (voice.sampling_rate, math.prod(voice.upsample_rates), voice.model_in_dim)
        for name, found, expected in (
            ("the vocoder's rate, hop and bands", front, (THEIR_RATE, THEIR_HOP, THEIR_BANDS)),
            ("the scheduler's prediction_type", pipeline.scheduler.config.prediction_type, "epsilon"),
            ("the scheduler's timestep_spacing", schedule.timestep_spacing, "leading"),
            ("the scheduler's clipping", schedule.clip_sample or schedule.thresholding, False),
            ("the second text encoder", pipeline.text_encoder_2.config.model_type, "t5"),
        ):
            if found != expected:
                raise ValueError(f"this checkpoint has {found} as {name}, and Betwixt needs {expected}")

        # Row 0 is the unconditional branch.
        with torch.no_grad():
            text, masks, generated = pipeline.encode_prompt(prompt, "cpu", 1, True, max_new_tokens=GENERATED_TOKENS)
        self.streams = [generated.shape[1:], text.shape[1:]]
        self.register_buffer("embeddings", torch.cat([generated.flatten(1), text.flatten(1)], dim=1))
        self.register_buffer("masks", masks.float())
        self.gammas = scheduler.alphas_cumprod
        self.settings = {
            "front_end": {
                "sample_rate_hz": THEIR_RATE,
                "fft_samples": FFT_SAMPLES,
                "hop_samples": THEIR_HOP,
                "bands": THEIR_BANDS,
                "top_hz": TOP_HZ,
                "window_frames": self.unet.config.sample_size * pipeline.vae_scale_factor,
                "floor_db": 20 * math.log10(FLOOR),
                "scale": "magnitude",
            },
            "sampling_steps": sampling_steps,
            "first_timestep": schedule.steps_offset,
            "clean_gamma": float(scheduler.final_alpha_cumprod),
            "largest_batch": 1,
        }

    def encode(self, log_mel: Tensor) -> tuple[Tensor, Tensor]:
        latent = self.vae.encode(log_mel[:, None] / DB_PER_NEPER).latent_dist.mode() * self.vae.config.scaling_factor
        return latent, self.embeddings[1:].repeat(len(latent), 1)

    def decode(self, latent: Tensor) -> Tensor:
        return self.vae.decode(latent / self.vae.config.scaling_factor).sample[:, 0] * DB_PER_NEPER

    def vocode(self, log_mel: Tensor) -> Tensor:
        return self.vocoder(log_mel / DB_PER_NEPER)[:, : log_mel.shape[1] * THEIR_HOP]

    def predict(self, noisy: Tensor, timestep: Tensor, embedding: Tensor, conditioned: Tensor) -> Tensor:
        on = conditioned[:, None]
        flat = (on * embedding + (1 - on) * self.embeddings[:1]).split([shape.numel() for shape in self.streams], dim=1)
        generated, text = (stream.unflatten(1, shape) for stream, shape in zip(flat, self.streams, strict=True))
        mask = on * self.masks[1:] + (1 - on) * self.masks[:1]
        return self.unet(
            noisy, timestep, generated, encoder_hidden_states_1=text, encoder_attention_mask_1=mask, return_dict=False
        )[0]

    def adapted_layers(self) -> list[nn.Linear]:
        attentions = (module for module in self.unet.modules() if isinstance(module, Attention))
        return [layer for each in attentions for layer in (each.to_q, each.to_k, each.to_v, each.to_out[0])]

    def log_mel_of(self, channels: Tensor) -> Tensor:
        """The first window. `crates/diffusion/src/front_end.rs` does the same, and is tested against this."""
        mono = channels.mean(dim=0) - channels.mean()
        window = torch.hann_window(FFT_SAMPLES)
        spectra = torch.stft(mono * PEAK / mono.abs().max(), FFT_SAMPLES, THEIR_HOP, window=window, return_complex=True)
        filters = librosa.filters.mel(sr=THEIR_RATE, n_fft=FFT_SAMPLES, n_mels=THEIR_BANDS, fmax=TOP_HZ)
        log_mel = (spectra.abs().T @ torch.from_numpy(filters).T).clamp_min(FLOOR).log() * DB_PER_NEPER
        return log_mel[: self.settings["front_end"]["window_frames"]]


def load_pipeline(checkpoint: str) -> AudioLDM2Pipeline:
    """The published checkpoints name a GPT2Model, but diffusers calls a method that only GPT2LMHeadModel has.

    That class takes the same weights. Its head is not used, for the pipeline reads only the hidden states.
    """
    language_model = GPT2LMHeadModel.from_pretrained(checkpoint, subfolder="language_model", dtype=torch.float32)
    return AudioLDM2Pipeline.from_pretrained(checkpoint, language_model=language_model, dtype=torch.float32)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkpoint", help="a folder, or a name on the Hugging Face hub such as cvssp/audioldm2")
    parser.add_argument("pack", type=Path, help="the folder to write")
    parser.add_argument("--prompt", default=PROMPT, help="what both embeddings start from")
    parser.add_argument("--sampling-steps", type=int, default=20, help="of DDIM, at Quick and Normal effort")
    options = parser.parse_args(arguments)
    pipeline = load_pipeline(options.checkpoint)
    try:
        model = AudioLdm2(pipeline, options.prompt, options.sampling_steps)
    except ValueError as error:
        parser.exit(1, f"error: {error}\n")
    write_pack(model, options.pack)


if __name__ == "__main__":
    main()

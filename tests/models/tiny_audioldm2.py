"""AudioLDM2's architecture at a toy size, with random weights. It makes no music; it proves the path."""

import json
import string
from pathlib import Path

import diffusers
import torch
import transformers

# What the model_index.json of cvssp/audioldm2 names.
PUBLISHED_CLASSES = {
    "feature_extractor": ["transformers", "ClapFeatureExtractor"],
    "language_model": ["transformers", "GPT2Model"],
    "projection_model": ["audioldm2", "AudioLDM2ProjectionModel"],
    "scheduler": ["diffusers", "DDIMScheduler"],
    "text_encoder": ["transformers", "ClapModel"],
    "text_encoder_2": ["transformers", "T5EncoderModel"],
    "tokenizer": ["transformers", "RobertaTokenizerFast"],
    "tokenizer_2": ["transformers", "T5TokenizerFast"],
    "unet": ["audioldm2", "AudioLDM2UNet2DConditionModel"],
    "vae": ["diffusers", "AutoencoderKL"],
    "vocoder": ["transformers", "SpeechT5HifiGan"],
}


def save_checkpoint(folder: Path) -> None:
    """Today's libraries write some names and settings differently, so the published ones are put back."""
    pipeline().save_pretrained(folder)
    index = json.loads((folder / "model_index.json").read_text())
    for part, (_, name) in PUBLISHED_CLASSES.items():
        assert index[part][1] == name.removesuffix("Fast"), part
    update_json(folder / "model_index.json", {**PUBLISHED_CLASSES, "_diffusers_version": "0.20.0.dev0"})
    update_json(folder / "language_model/config.json", {"max_new_tokens": 8})


def update_json(file: Path, changes: dict[str, object]) -> None:
    file.write_text(json.dumps(json.loads(file.read_text()) | changes))


def tokenizers() -> tuple[transformers.RobertaTokenizer, transformers.T5Tokenizer]:
    letters = [*string.ascii_letters, "Ġ"]
    vocabulary = {token: index for index, token in enumerate(["<s>", "<pad>", "</s>", "<unk>", "<mask>", *letters])}
    pieces = [(piece, -1.0) for piece in ["<pad>", "</s>", "<unk>", "▁", *string.ascii_letters]]
    return (
        transformers.RobertaTokenizer(vocab=vocabulary, merges=[], model_max_length=32),
        transformers.T5Tokenizer(vocab=pieces, extra_ids=0, model_max_length=32),
    )


def pipeline() -> diffusers.AudioLDM2Pipeline:
    torch.manual_seed(0)
    small = {"hidden_size": 8, "intermediate_size": 8, "num_hidden_layers": 1, "num_attention_heads": 2}
    hearing = {"spec_size": 16, "window_size": 2, "num_mel_bins": 16, "depths": [1], "num_attention_heads": [1]}
    clap = transformers.ClapConfig(
        text_config={**small, "vocab_size": 64},
        audio_config={**hearing, "hidden_size": 8, "patch_embeds_hidden_size": 8},
        projection_dim=8,
    )
    language_model = transformers.GPT2Model(
        transformers.GPT2Config(n_embd=8, n_head=2, n_layer=1, vocab_size=8, n_positions=64)
    )
    voice = transformers.SpeechT5HifiGanConfig(
        model_in_dim=64,
        upsample_initial_channel=32,
        upsample_rates=[5, 4, 8],
        upsample_kernel_sizes=[16, 16, 16],
        resblock_kernel_sizes=[3],
        resblock_dilation_sizes=[[1, 3]],
        initializer_range=0.1,
        normalize_before=False,
    )
    tokenizer, tokenizer_2 = tokenizers()
    return diffusers.AudioLDM2Pipeline(
        vae=diffusers.AutoencoderKL(
            in_channels=1,
            out_channels=1,
            down_block_types=["DownEncoderBlock2D"] * 3,
            up_block_types=["UpDecoderBlock2D"] * 3,
            block_out_channels=[4, 4, 8],
            norm_num_groups=2,
            latent_channels=2,
            scaling_factor=0.41,
        ),
        text_encoder=transformers.ClapModel(clap),
        text_encoder_2=transformers.T5EncoderModel(
            transformers.T5Config(vocab_size=64, d_model=12, d_ff=8, d_kv=4, num_heads=2, num_layers=1)
        ),
        projection_model=diffusers.AudioLDM2ProjectionModel(8, 12, 8),
        language_model=language_model,
        tokenizer=tokenizer,
        tokenizer_2=tokenizer_2,
        feature_extractor=transformers.ClapFeatureExtractor(),
        unet=diffusers.AudioLDM2UNet2DConditionModel(
            sample_size=16,
            in_channels=2,
            out_channels=2,
            down_block_types=["DownBlock2D", "CrossAttnDownBlock2D"],
            up_block_types=["CrossAttnUpBlock2D", "UpBlock2D"],
            block_out_channels=[8, 8],
            layers_per_block=1,
            norm_num_groups=2,
            attention_head_dim=2,
            cross_attention_dim=[[None, 8, 12]] * 2,
        ),
        scheduler=diffusers.DDIMScheduler(
            beta_start=0.0015,
            beta_end=0.0195,
            beta_schedule="scaled_linear",
            clip_sample=False,
            set_alpha_to_one=False,
            steps_offset=1,
        ),
        vocoder=transformers.SpeechT5HifiGan(voice),
    )

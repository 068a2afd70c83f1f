"""Exports packs for the Rust tests that `cargo xtask test --models` runs next, with PyTorch's outputs beside them."""

import os
from pathlib import Path

import pytest
import tiny_audioldm2
import torch
from betwixt_training import audioldm2, ddim, export, model, pack, references

SOUNDS = Path(__file__).parents[2] / "assets/sounds"
STEPS = 5


@pytest.fixture
def packs(tmp_path):
    return Path(os.environ.get("BETWIXT_FRESH_PACKS", tmp_path))


def test_audioldm2_is_exported_from_a_checkpoint_and_samples_as_diffusers_does(packs, tmp_path):
    tiny_audioldm2.save_checkpoint(tmp_path / "checkpoint")
    folder = packs / "audioldm2"
    audioldm2.main([str(tmp_path / "checkpoint"), str(folder), "--prompt", "A bell", "--sampling-steps", str(STEPS)])
    pipeline = audioldm2.load_pipeline(str(tmp_path / "checkpoint"))
    packed = audioldm2.AudioLdm2(pipeline, "A bell", STEPS)
    outputs = references.compute(packed, packed.log_mel_of, SOUNDS)

    noise, _, guidance = ddim.between(outputs["inverted"], packed.embeddings, references.FACTOR)
    settings = {"num_inference_steps": STEPS, "guidance_scale": guidance, "max_new_tokens": 8}
    theirs = torch.from_numpy(pipeline("A bell", latents=noise, **settings).audios)
    assert theirs.std() > 1e-3
    assert (outputs["samples"] - theirs).norm() < 1e-4 * theirs.norm()
    references.write(outputs, folder / "reference")


def test_the_loaded_language_model_continues_a_prompt_as_the_published_one_does(tmp_path):
    tiny_audioldm2.save_checkpoint(tmp_path)
    published = tiny_audioldm2.pipeline().language_model.eval()
    prompt = torch.randn(1, 5, published.config.n_embd)
    expected = prompt
    for _ in range(audioldm2.GENERATED_TOKENS):
        next_state = published(inputs_embeds=expected).last_hidden_state[:, -1:]
        expected = torch.cat([expected, next_state], dim=1)

    generated = audioldm2.load_pipeline(str(tmp_path)).generate_language_model(
        prompt, max_new_tokens=audioldm2.GENERATED_TOKENS, attention_mask=torch.ones(1, 5, dtype=torch.long)
    )
    assert torch.allclose(generated, expected[:, 5:], atol=1e-5)


def test_a_checkpoint_that_predicts_something_else_is_refused():
    pipeline = tiny_audioldm2.pipeline()
    pipeline.scheduler.register_to_config(prediction_type="v_prediction")
    with pytest.raises(ValueError, match="v_prediction as the scheduler's prediction_type"):
        audioldm2.AudioLdm2(pipeline, "A bell", STEPS)


def test_a_model_of_another_size_is_exported(packs):
    torch.manual_seed(0)
    untrained = model.Model(width=32, depth=2).requires_grad_(False)
    untrained.codec.fit(-80 * torch.rand(20, 256, 64))
    for parameter in untrained.parameters():
        parameter += 0.03 * torch.randn_like(parameter)
    packed = export.Trained(untrained)
    pack.write_pack(packed, packs / "small")
    references.write(references.compute(packed, export.log_mel_of, SOUNDS), packs / "small/reference")
    weights_bytes = 4 * sum(tensor.numel() for tensor in untrained.state_dict().values())
    assert (packs / "small/denoiser.weights").stat().st_size < weights_bytes, "both graphs share one copy"

import onnx
import torch
import transformers
from betwixt_training import whisper


def test_the_embedding_is_the_encoders_output_on_whispers_own_features(tmp_path):
    torch.manual_seed(0)
    sizes = {"d_model": 12, "encoder_layers": 1, "decoder_layers": 1, "encoder_ffn_dim": 8, "decoder_ffn_dim": 8}
    encoder = transformers.WhisperModel(transformers.WhisperConfig(**sizes, init_std=0.3)).encoder.eval()
    front_end = transformers.WhisperFeatureExtractor()
    samples = torch.randn(1, front_end.n_samples) * torch.logspace(0, -6, front_end.n_samples)
    features = front_end(samples[0].numpy(), sampling_rate=16_000, return_tensors="pt").input_features
    embedding = whisper.Embedding(encoder, front_end)
    assert torch.allclose(embedding(samples), encoder(features).last_hidden_state, atol=1e-3)

    whisper.write(embedding, tmp_path / "whisper.onnx")
    graph = onnx.load(tmp_path / "whisper.onnx").graph
    assert [value.name for value in (*graph.input, *graph.output)] == ["samples", "embeddings"]

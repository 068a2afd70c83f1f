"""Writes the faulty denoisers, and a small embedding, beside this file."""

from pathlib import Path

import onnx.parser

INPUTS = """float[n,64,96] noisy, int64[n] timestep, float[n,64] embedding, float[n] conditioned,
    float[n,4,w] lora_down, float[n,4,w] lora_up"""
BODIES = {
    "identity": "predicted = Identity(noisy)",
    "not-finite": "zero = Sub(noisy, noisy) predicted = Div(noisy, zero)",
    "wrong-shape": "predicted = Concat<axis=2>(noisy, noisy)",
    "weights-elsewhere": "predicted = Mul(noisy, outside)",
}

for name, body in BODIES.items():
    header = '<ir_version: 10, opset_import: ["": 18]>'
    model = onnx.parser.parse_model(f"{header} denoiser ({INPUTS}) => (float[a,b,c] predicted) {{{body}}}")
    if "outside" in body:
        tensor = model.graph.initializer.add(name="outside", dims=[96], data_type=onnx.TensorProto.FLOAT)
        tensor.data_location = onnx.TensorProto.EXTERNAL
        tensor.external_data.add(key="location", value="Cargo.toml")
    Path(__file__).with_name(f"{name}.onnx").write_bytes(model.SerializeToString())

# Stands in for Whisper's encoder: the mean level of each 20 ms, in four parts.
EMBEDDING = """embedding (float[1,480000] samples) => (float[1,1500,4] embeddings) {
    shape = Constant<value_ints=[1, 1500, 4, 80]>() axes = Constant<value_ints=[3]>()
    parts = Reshape(samples, shape) sizes = Abs(parts) embeddings = ReduceMean<keepdims=0>(sizes, axes)}"""
Path(__file__).with_name("embedding.onnx").write_bytes(onnx.parser.parse_model(header + EMBEDDING).SerializeToString())

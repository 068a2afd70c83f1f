"""Writes the faulty denoisers beside this file."""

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

"""Turns PyTorch functions into ONNX graphs whose weights lie in files beside them."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import onnx_ir as ir
import torch
from onnxscript.optimizer import remove_unused_nodes
from torch import Tensor, nn
from torch._decomp import core_aten_decompositions, get_decompositions
from torch.fx.experimental.proxy_tensor import make_fx
from torch.nn import functional
from torch.nn.attention import SDPBackend, sdpa_kernel

aten = torch.ops.aten
SMALLEST_SHARED_BYTES, ALIGNMENT_BYTES = 1024, 64


class Function(nn.Module):
    """A function of a module's weights, in the form that the exporter takes."""

    def __init__(self, owner: nn.Module, function: Callable[..., object]) -> None:
        super().__init__()
        self.owner, self.function = owner, function

    def forward(self, *inputs: Tensor) -> object:
        return self.function(*inputs)


def _convolution_backward(
    gradient: Tensor,
    source: Tensor,
    weight: Tensor,
    _bias_sizes: object,
    stride: Sequence[int],
    padding: Sequence[int],
    dilation: Sequence[int],
    transposed: bool,
    _output_padding: object,
    groups: int,
    wanted: Sequence[bool],
) -> tuple[Tensor, None, None]:
    """Weights are frozen, so only the input's gradient is needed, and that is a transposed convolution."""
    if transposed or wanted[1] or wanted[2]:
        raise NotImplementedError("only the input gradient of a plain convolution can be exported")
    sides = zip(source.shape[2:], weight.shape[2:], stride, padding, dilation, strict=True)
    left_over = [(size + 2 * pad - gap * (taps - 1) - 1) % step for size, taps, step, pad, gap in sides]
    return functional.conv_transpose2d(gradient, weight, None, stride, padding, left_over, groups, dilation), None, None


def _upsampling_backward(gradient: Tensor, larger: Sequence[int], smaller: Sequence[int], *_: object) -> Tensor:
    """Each value was copied to a block, so its gradient is that block's sum."""
    (rows, odd_rows), (columns, odd_columns) = map(divmod, larger, smaller[2:])
    assert odd_rows == odd_columns == 0
    return functional.avg_pool2d(gradient, (rows, columns)) * rows * columns


def spell_out(function: Callable[..., object], inputs: Sequence[Tensor]) -> Function:
    """Traces a function that takes gradients into plain operators, for ONNX has no backward ones."""
    backward = [aten.native_layer_norm_backward, aten.native_group_norm_backward, aten._softmax_backward_data]
    table = {**core_aten_decompositions(), **get_decompositions(backward)}
    table[aten.convolution_backward.default] = _convolution_backward
    table[aten.upsample_nearest2d_backward.default] = _upsampling_backward
    table[aten.empty_like.default] = lambda like, **_: torch.zeros(like.shape, dtype=like.dtype)
    with sdpa_kernel(SDPBackend.MATH):
        traced = make_fx(lambda *tensors: function(*tensors), decomposition_table=table)(*inputs)
    return Function(traced, traced)


def _digest(values: np.ndarray) -> bytes:
    return hashlib.sha256(repr((values.shape, values.dtype)).encode() + values.tobytes()).digest()


def listing(path: Path) -> dict[str, str]:
    with path.open("rb") as file:
        return {"file": path.name, "sha256": hashlib.file_digest(file, "sha256").hexdigest()}


class Weights:
    """One file of tensors for several graphs, each tensor once. A graph cannot pass 2 GB; this file can."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.offsets: dict[bytes, int] = {}
        path.write_bytes(b"")

    def take_from(self, graph: ir.Graph) -> None:
        for value in list(graph.initializers.values()):
            assert value.const_value is not None
            values = value.const_value.numpy()
            if values.nbytes < SMALLEST_SHARED_BYTES:
                continue
            if values.ndim == 2 and _digest(values) not in self.offsets and _digest(values.T) in self.offsets:
                # A gradient uses each matrix both ways round. The runtime turns it once, when it loads.
                turned = ir.Value(name=f"{value.name}_turned", const_value=self._stored(values.T))
                node = ir.node("Transpose", [turned])
                graph.register_initializer(turned)
                graph.insert_before(graph[0], node)
                value.replace_all_uses_with(node.outputs[0])
                del graph.initializers[str(value.name)]
            else:
                value.const_value = self._stored(values)

    def _stored(self, values: np.ndarray) -> ir.ExternalTensor:
        if (key := _digest(values)) not in self.offsets:
            with self.path.open("ab") as file:
                file.write(bytes(-file.tell() % ALIGNMENT_BYTES))
                self.offsets[key] = file.tell()
                file.write(values.tobytes())
        kind, shape = ir.DataType.from_numpy(values.dtype), ir.Shape(values.shape)
        return ir.ExternalTensor(self.path.name, self.offsets[key], values.nbytes, kind, shape=shape, name="")


def write_graph(
    module: Function, inputs: dict[str, Tensor], outputs: list[str], path: Path, weights: Weights, any_batch: bool
) -> None:
    batched = (tuple({0: torch.export.Dim.DYNAMIC} for _ in inputs),) if any_batch else None
    program = torch.onnx.export(
        module.eval(),
        tuple(inputs.values()),
        input_names=list(inputs),
        output_names=outputs,
        dynamic_shapes=batched,
        opset_version=18,
        dynamo=True,
        # The optimiser takes hours over a large gradient graph, and the runtime does its work anyway.
        optimize=not isinstance(module.owner, torch.fx.GraphModule),
        verbose=False,
    )
    assert program is not None
    remove_unused_nodes(program.model)
    weights.take_from(program.model.graph)
    proto = ir.to_proto(program.model)
    # Stack traces, with the exporting machine's paths, and shapes that the runtime works out for itself.
    for part in (proto.graph, *proto.graph.node, *proto.graph.input, *proto.graph.output):
        part.ClearField("metadata_props")
    proto.graph.ClearField("value_info")
    path.write_bytes(proto.SerializeToString())

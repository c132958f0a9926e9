"""Models as ONNX graphs. Import `to_onnx` from `svmkit`."""

from svmkit.export._onnx import holds_onnx, to_onnx
from svmkit.export._skl2onnx import converter, parser, shape_calculator

__all__ = ["converter", "holds_onnx", "parser", "shape_calculator", "to_onnx"]

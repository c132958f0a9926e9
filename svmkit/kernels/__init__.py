"""The kernel contract and the built-in kernels. The names outside `__all__` are for the rest of svmkit."""

from svmkit._parallel.calls import spread
from svmkit._parallel.threads import threads
from svmkit._utils.old_names import serve_old_names
from svmkit._utils.pickling import name_publicly
from svmkit.kernels._base import Kernel
from svmkit.kernels._base import computes_as as computes_as
from svmkit.kernels._base import converts as converts
from svmkit.kernels._base import overflow as overflow
from svmkit.kernels._base import parts_of as parts_of
from svmkit.kernels._blocks import checked_block as checked_block
from svmkit.kernels._classic import RBF, Polynomial, Sigmoid
from svmkit.kernels._combined import Normalized, Product, Scaled, Sum
from svmkit.kernels._elementwise import DistanceKernel, DotProductKernel
from svmkit.kernels._elementwise import bypasses_function as bypasses_function
from svmkit.kernels._function import Function as Function
from svmkit.kernels._gamma import scale_without_each as scale_without_each
from svmkit.kernels._linear import Affine as Affine
from svmkit.kernels._linear import Linear
from svmkit.kernels._lookup import StoredRows as StoredRows
from svmkit.kernels._precomputed import Precomputed
from svmkit.kernels._samples import SampleError
from svmkit.kernels._samples import count as count
from svmkit.kernels._samples import take as take
from svmkit.kernels._tuning import STORED_COST as STORED_COST

__all__ = [
    "RBF",
    "DistanceKernel",
    "DotProductKernel",
    "Kernel",
    "Linear",
    "Normalized",
    "Polynomial",
    "Precomputed",
    "Product",
    "SampleError",
    "Scaled",
    "Sigmoid",
    "Sum",
    "spread",
    "threads",
]

name_publicly(globals())
serve_old_names(__name__)

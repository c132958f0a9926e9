"""Pictures of models and of the solver at work. They need the `plot` extra."""

try:
    import matplotlib  # noqa: F401
except ImportError:
    raise ImportError("pictures need matplotlib: pip install matplotlib, or install svmkit's plot extra") from None

from svmkit.plot._animation import animation
from svmkit.plot._boundary import boundary
from svmkit.plot._convergence import convergence
from svmkit.plot._importance import importance
from svmkit.plot._scene import refit as refit
from svmkit.plot._scores import scores

__all__ = ["animation", "boundary", "convergence", "importance", "scores"]

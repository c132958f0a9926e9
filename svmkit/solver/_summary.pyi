from typing import Any

from svmkit._utils.types import Floats
from svmkit.solver._variables import Variables

def summarise(variables: Variables, gradient: Floats, coef: Floats) -> tuple[Floats, dict[str, Any]]: ...

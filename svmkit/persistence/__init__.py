"""Model files and configs. Import `load`, `save` and `from_config` from `svmkit`."""

from svmkit.persistence._archive import as_stored
from svmkit.persistence._config import BY_TASK, construct, from_config, linear_class, sections_of
from svmkit.persistence._libsvm_model import check_writable
from svmkit.persistence._model import holds_model, load, save
from svmkit.persistence._toml import format_toml, read_toml

__all__ = [
    "BY_TASK",
    "as_stored",
    "check_writable",
    "construct",
    "format_toml",
    "from_config",
    "holds_model",
    "linear_class",
    "load",
    "read_toml",
    "save",
    "sections_of",
]

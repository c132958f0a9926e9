"""The container of a model file: a zip archive with one JSON document and the arrays that it refers to."""

import io
import json
import math
import zipfile
from collections.abc import Mapping
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from svmkit._registry.lookup import BASES, registry
from svmkit._utils.plugin import Plugin, validate

DOCUMENT = "model.json"
_PLAIN_KINDS = "biufUSMm"
_MAX_EXPANSION = 200  # members are stored as they are, but an archive that was repacked still opens


class PluginMissingError(ValueError):
    pass


class Writer:
    def __init__(self) -> None:
        self._arrays: list[np.ndarray] = []

    def encode(self, value: Any) -> Any:
        """JSON for `value`. Whatever JSON cannot say becomes an object with a "type"."""
        if isinstance(value, np.generic) and value.dtype.kind in "biufUS":
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"type": "float", "value": str(value)}
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, list):
            return [self.encode(item) for item in value]
        if isinstance(value, tuple):
            return {"type": "tuple", "items": self.encode(list(value))}
        if isinstance(value, bytes):
            return {"type": "bytes", "hex": value.hex()}
        if isinstance(value, Mapping):
            return {"type": "mapping", "items": self.encode([list(item) for item in value.items()])}
        if isinstance(value, np.ndarray) and value.dtype.kind in _PLAIN_KINDS:
            self._arrays.append(value)
            return {"type": "array", "member": f"{len(self._arrays) - 1}.npy"}
        if isinstance(value, np.ndarray) and value.dtype.kind in "OT" and value.ndim == 1:
            return {"type": "objects", "items": self.encode(value.tolist())}
        if sparse.issparse(value):
            value = sparse.csr_array(value)
            parts = self.fields({"data": value.data, "indices": value.indices, "indptr": value.indptr})
            return {"type": "csr", "shape": [int(size) for size in value.shape], **parts}
        if isinstance(value, Plugin):
            return self._plugin(value)
        raise ValueError(
            f"a model file holds numbers, text, arrays and named plugins, but no {type(value).__name__}; "
            "a kernel's `convert` can turn its samples into those"
        )

    def fields(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: self.encode(value) for name, value in values.items()}

    def _plugin(self, plugin: Plugin) -> dict[str, Any]:
        kind = next(kind for kind, base in BASES.items() if isinstance(plugin, base))
        state = {name: value for name, value in vars(plugin).items() if _is_state(name)}
        return {
            "type": kind,
            "name": registry.name_of(kind, plugin, exact=True),
            "parameters": self.fields(plugin.get_params(deep=False)),
            "state": self.fields(state),
        }

    def write(self, file: IO[bytes], document: Mapping[str, Any]) -> None:
        with zipfile.ZipFile(file, "w") as archive:
            # A ZipInfo has a fixed date, so the archive depends on its contents alone.
            archive.writestr(zipfile.ZipInfo(DOCUMENT), json.dumps(document, indent=1, allow_nan=False))
            for number, array in enumerate(self._arrays):
                with archive.open(zipfile.ZipInfo(f"{number}.npy"), "w", force_zip64=array.nbytes > 2**30) as member:
                    npy.write_array(member, np.asarray(array, order="C"), version=(1, 0), allow_pickle=False)


class Reader:
    """Decodes an archive, in no more memory than a fixed multiple of its size, whatever the file claims."""

    def __init__(self, file: IO[bytes]) -> None:
        self._allowance = _MAX_EXPANSION * file.seek(0, io.SEEK_END)
        self._archive = zipfile.ZipFile(file)
        self.document = json.loads(self._read(DOCUMENT))

    def _allowed_size(self, name: str) -> int:
        size = self._archive.getinfo(name).file_size
        self._allowance -= size
        if self._allowance < 0:
            raise ValueError(f"its members expand to over {_MAX_EXPANSION} times its size, which is the limit")
        return size

    def _read(self, name: str) -> bytes:
        size = self._allowed_size(name)
        with self._archive.open(name) as member:
            return member.read(size + 1)

    def decode(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self.decode(item) for item in value]
        if not isinstance(value, dict):
            return value
        match value["type"]:
            case "float":
                return float(value["value"])
            case "tuple":
                return tuple(self.decode(value["items"]))
            case "bytes":
                return bytes.fromhex(value["hex"])
            case "mapping":
                return dict(self.decode(value["items"]))
            case "array":
                return self._array(value["member"])
            case "objects":
                return np.fromiter(self.decode(value["items"]), dtype=object)
            case "csr":
                return self._sparse(value)
            case kind if kind in BASES:
                return self._plugin(value)
        raise ValueError(f"the type {value['type']!r} is unknown")

    def fields(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: self.decode(value) for name, value in values.items()}

    def _array(self, name: str) -> np.ndarray:
        size = self._allowed_size(name)
        with self._archive.open(name) as member:
            if npy.read_magic(member) != (1, 0):
                raise ValueError(f"{name} is not a plain array")
            shape, fortran_order, dtype = npy.read_array_header_1_0(member)
            if fortran_order or dtype.kind not in _PLAIN_KINDS:
                raise ValueError(f"{name} is not a plain array")
            if math.prod(shape) * dtype.itemsize != size - member.tell():
                raise ValueError(f"{name} does not have the size that it states")
            member.seek(0)
            return npy.read_array(member, allow_pickle=False).astype(dtype.newbyteorder("="), copy=False)

    def _sparse(self, value: Mapping[str, Any]) -> Any:
        data, indices, starts = (self.decode(value[part]) for part in ("data", "indices", "indptr"))
        if indices.dtype.kind != "i" or starts.dtype.kind != "i" or (np.diff(starts) < 0).any():
            raise ValueError("a sparse matrix has invalid indices")
        matrix = sparse.csr_array((data, indices, starts), shape=tuple(value["shape"]))
        matrix.check_format(full_check=True)
        matrix.sum_duplicates()
        return matrix

    def _plugin(self, value: Mapping[str, Any]) -> Plugin:
        try:
            cls = registry.find_exact(value["type"], value["name"])
        except ValueError as error:
            raise PluginMissingError(f"it needs a plugin that is not installed or registered: {error}") from None
        plugin = cls(**self.fields(value["parameters"]))
        validate(plugin)
        plugin.__dict__.update({name: each for name, each in self.fields(value["state"]).items() if _is_state(name)})
        return plugin


def as_stored(value: Any) -> Any:
    """The value as it would come back from a model file."""
    writer = Writer()
    file = io.BytesIO()
    writer.write(file, writer.fields({"value": value}))
    reader = Reader(file)
    return reader.decode(reader.document["value"])


def _is_state(name: str) -> bool:
    return name.endswith("_") and not name.startswith("_")

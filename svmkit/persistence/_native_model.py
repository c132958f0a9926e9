"""svmkit's own model files. docs/model-files.md describes the format."""

import warnings
from dataclasses import asdict, fields, replace
from typing import IO, Any

import numpy as np

from svmkit import __version__
from svmkit._registry.lookup import BASES, canonical, registry
from svmkit.estimators import ALL_ESTIMATORS, check_parameters, fitted_of, publish
from svmkit.kernels import Function
from svmkit.model import Classes, Expansion, Fitted, Scaling
from svmkit.persistence._archive import PluginMissingError, Reader, Writer
from svmkit.persistence._consistency import check_consistent
from svmkit.solver import METHODS, Report
from svmkit.tables import Column, Encoding

FORMAT = "svmkit-model"
#: Version 3 only adds to a table's rules. A model without those is written as version 2, which more releases open.
VERSION = 3
_FEATURES = ("n_features_in_", "feature_names_in_")


class _NewerError(ValueError):
    pass


def write(model: Any, file: IO[bytes]) -> None:
    fitted: Fitted = fitted_of(model)
    expansion = fitted.expansion
    writer = Writer()
    if isinstance(expansion.kernel, Function):
        raise ValueError("a kernel that is a function cannot be saved, as model files hold no code; make it a plugin")
    parameters = model.get_params(deep=False) | {"callback": None}
    parameters |= {kind: _exact_name(kind, parameters[kind]) for kind in BASES if isinstance(parameters.get(kind), str)}
    if isinstance(parameters.get("random_state"), np.random.RandomState):
        parameters["random_state"] = None
    # The methods have a key of their own, which the second release ignores. It would refuse a report with a new field.
    reports = [asdict(report) for report in fitted.reports]
    methods = [report.pop("method") for report in reports]
    document = {
        "format": FORMAT,
        "version": VERSION if fitted.table and fitted.table.rules > 1 else 2,
        "written_by": __version__,
        "estimator": type(model).__name__,
        "parameters": writer.fields(parameters),
        "features": writer.fields({name: getattr(model, name) for name in _FEATURES if hasattr(model, name)}),
        "expansion": writer.fields(
            {
                name: getattr(expansion, name)
                for name in ("kernel", "support", "vectors", "coef", "intercept", "diagonal", "primal")
            }
        ),
        "classes": fitted.classes and writer.fields(vars(fitted.classes)),
        "shape": [int(size) for size in fitted.shape],
        "reports": [writer.fields(report) for report in reports],
        "methods": methods,
        "converged": fitted.converged,
        "table": fitted.table and _table_document(writer, fitted.table),
        "scaling": fitted.scaling and writer.fields(vars(fitted.scaling)),
        "index_base": fitted.index_base,
        "from_libsvm": fitted.from_libsvm,
        "libsvm_coupling": fitted.libsvm_coupling,
    }
    writer.write(file, document)


def _exact_name(kind: str, name: str) -> str:
    """A name that means the same whichever plugins are there when it is read."""
    return next(
        (each.exact_name for each in registry.entries(kind) if each.name == canonical(name) != each.exact_name), name
    )


def _usual_name(kind: str, name: str) -> str:
    """Undoes `_exact_name`. A model predicts without the plugins that it only names, so a missing one is no error."""
    if _exact_name(kind, name) != name:
        warnings.warn(
            f"the model's {kind} \"{name}\" is a plugin's, and not the built-in one; register it before fitting again",
            stacklevel=2,
        )
    return next((each.name for each in registry.entries(kind) if each.yields and each.exact_name == name), name)


def _migrate(document: dict[str, Any]) -> None:
    if document["version"] == 1:
        document["expansion"]["diagonal"] = None
        document.setdefault("libsvm_coupling", False)


def _table_document(writer: Writer, table: Encoding) -> dict[str, Any]:
    """The encoding as JSON. A column's fields are left out where they have their defaults, as columns may be many."""
    defaults = {field.name: field.default for field in fields(Column)}
    columns = [
        {name: value for name, default in defaults.items() if (value := getattr(column, name)) != default}
        for column in table.columns
    ]
    document = writer.fields(vars(table) | {"columns": []}) | {"columns": columns}
    if table.rules == 1:
        del document["rules"]
    return document


def _table(reader: Reader, document: dict[str, Any]) -> Encoding:
    columns = [Column(**column) for column in document["columns"]]
    return replace(Encoding(**reader.fields(document | {"columns": []})), columns=columns)


def _reports(reader: Reader, document: dict[str, Any]) -> tuple[Report, ...]:
    """The reports with their methods. A method is "unknown" if the file has none, or names one of a later release."""
    methods = document.get("methods", ["unknown"] * len(document["reports"]))
    return tuple(
        Report(**reader.fields(report), method=method if method in METHODS else "unknown")
        for report, method in zip(document["reports"], methods, strict=True)
    )


def is_model(file: IO[bytes]) -> bool:
    """Whether it is an archive of ours, of any version and whatever plugins it needs."""
    try:
        document = Reader(file).document
    except Exception:  # zipfile and each of its decompressors have errors of their own
        return False
    return isinstance(document, dict) and document.get("format") == FORMAT


def read(file: IO[bytes], name: str) -> Any:
    try:
        return _read(file)
    except (PluginMissingError, _NewerError) as error:
        raise ValueError(f"{name}: {error}") from None
    except Exception as error:  # a wrong value in the document can cause any error, in NumPy or in a plugin
        detail = f"{error} is missing" if isinstance(error, KeyError) else error
        raise ValueError(f"{name}: the model file is truncated or damaged ({detail})") from error


def _read(file: IO[bytes]) -> Any:
    reader = Reader(file)
    document = reader.document
    if document["format"] != FORMAT or document["version"] < 1:
        raise ValueError("its format is not svmkit's")
    if document["version"] > VERSION:
        raise _NewerError(
            f"it has format version {document['version']}, and this svmkit reads up to {VERSION}; upgrade svmkit"
        )
    _migrate(document)
    parameters = reader.fields(document["parameters"])
    parameters |= {kind: _usual_name(kind, parameters[kind]) for kind in BASES if isinstance(parameters.get(kind), str)}
    model = ALL_ESTIMATORS[document["estimator"]](**parameters)
    check_parameters(model)
    features = reader.fields(document["features"])
    model.__dict__.update({name: features[name] for name in _FEATURES if name in features})
    fitted = Fitted(
        expansion=Expansion(**reader.fields(document["expansion"])),
        shape=tuple(document["shape"]),
        reports=_reports(reader, document),
        classes=None if document["classes"] is None else Classes(**reader.fields(document["classes"])),
        converged=bool(document["converged"]),
        table=None if document["table"] is None else _table(reader, document["table"]),
        scaling=None if document["scaling"] is None else Scaling(**reader.fields(document["scaling"])),
        index_base=document["index_base"],
        from_libsvm=bool(document["from_libsvm"]),
        libsvm_coupling=bool(document["libsvm_coupling"]),
    )
    check_consistent(model, fitted)
    publish(model, fitted)
    return model

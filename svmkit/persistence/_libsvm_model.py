"""Reads and writes LIBSVM's model files."""

import re
import warnings
from itertools import pairwise
from typing import IO, Any

import numpy as np
from scipy import sparse

from svmkit._files.text import decode
from svmkit._registry.lookup import registry
from svmkit._registry.parameters import resolve
from svmkit._utils.types import Floats, Indices, Sparse
from svmkit.datasets import MAX_INDEX, parse_lines
from svmkit.estimators import SVC, SVR, NuSVC, NuSVR, OneClassSVM, fitted_of, publish, task_of
from svmkit.kernels import RBF, Kernel, Linear, Polynomial, Precomputed, Sigmoid, computes_as
from svmkit.model import Classes, Expansion, Fitted, packed, pair_number, unpacked
from svmkit.persistence._text_header import Header

_MAX_CLASSES = 5000
_ENDLESS = 1e300  # outweighs any decision value, and can still be summed
_TYPES = {"c_svc": SVC, "nu_svc": NuSVC, "one_class": OneClassSVM, "epsilon_svr": SVR, "nu_svr": NuSVR}
_KERNELS = {"linear": Linear, "polynomial": Polynomial, "rbf": RBF, "sigmoid": Sigmoid, "precomputed": Precomputed}
_KEYS = ["svm_type", "kernel_type", "degree", "gamma", "coef0", "nr_class", "total_sv", "rho", "label", "nr_sv"]
_KEYS += ["probA", "probB", "prob_density_marks"]
_START = re.compile(rf"\s*svm_type\s+({'|'.join(_TYPES)})\s+kernel_type\s.*\stotal_sv\s+\d+\s+rho\s", re.DOTALL)
# LS-GKM's models have LIBSVM's layout, with kernels of their own and lines for their L and k.
_GAPPED_KMERS = re.compile(r"^(kernel_type\s+w?gkm|L \d+\s+k \d)", re.MULTILINE)


def begins_model(text: str) -> bool:
    return bool(_START.match(text))


def check_writable(
    kernel: Kernel, labels: Any, *, table: bool, scaled: bool, diagonal: bool, weights: bool, paired: bool
) -> None:
    """Raises ValueError with the reason if such a model cannot be LIBSVM's."""
    reason = None
    if weights:
        reason = 'it keeps weights, and LIBSVM\'s models hold support vectors (use SVC or SVR with the kernel "linear")'
    elif not paired:
        reason = "it has a problem for each class or label, and LIBSVM's models have one for each pair of classes"
    elif not any(computes_as(kernel, cls) for cls in _KERNELS.values()):
        reason = f"LIBSVM does not have the kernel {kernel!r}"
    elif diagonal:
        reason = "its decision values have a term in K(x, x), which LIBSVM's do not"
    elif table:
        reason = "it was trained on a table, and LIBSVM's models hold no column names, encoding or scaling"
    elif scaled:
        reason = "it scales the features, and LIBSVM's models hold no scaling (scale the data, and use --scale none)"
    elif labels is not None and not (labels.dtype.kind in "biuf" and (labels == labels.astype(np.int32)).all()):
        reason = "LIBSVM's class labels are whole numbers of 32 bits"
    if reason:
        raise ValueError(f"this model cannot be written in LIBSVM's format: {reason}")


def write(model: Any, file: IO[bytes]) -> None:
    fitted: Fitted = fitted_of(model)
    expansion = fitted.expansion
    classes = fitted.classes
    kernel = fitted.expansion.kernel
    with np.errstate(invalid="ignore"):
        check_writable(
            kernel,
            classes and classes.labels,
            table=bool(fitted.table),
            scaled=bool(fitted.scaling),
            diagonal=expansion.diagonal is not None,
            weights=expansion.primal is not None,
            paired=not classes or classes.are_paired,
        )
    if (classes is None and len(expansion.intercept) > 1) or model.n_features_in_ > MAX_INDEX:
        raise ValueError(
            f"this model cannot be written in LIBSVM's format: that has one target and {MAX_INDEX} features"
        )
    header: dict[str, Any] = {
        "svm_type": next(name for name, cls in _TYPES.items() if type(model) is cls),
        "kernel_type": next(name for name, cls in _KERNELS.items() if computes_as(kernel, cls)),
        **{name: getattr(kernel, name) for name in ("degree", "gamma", "coef0") if hasattr(kernel, name)},
        "nr_class": len(classes.labels) if classes else 2,
        "total_sv": len(expansion.support),
        "rho": -expansion.intercept,
    }
    if classes:
        order = classes.places.argsort()
        coef, intercept, sigmoids, columns = _renumbered(
            order, expansion.coef, expansion.intercept, classes.sigmoids, classes.n_support
        )
        header["label"] = classes.labels[order].astype(np.int64)
        if sigmoids is not None:
            header["probA"], header["probB"] = sigmoids
        header["nr_sv"] = classes.n_support[order]
        sign = _sign(len(order))
        dual = packed(sign * coef, header["nr_sv"])
        header["rho"] = -sign * intercept
    else:
        dual = expansion.coef.toarray()
        columns = np.arange(len(expansion.support))
    lines = [" ".join(map(str, [name, *np.atleast_1d(value).tolist()])) for name, value in header.items()]
    vectors = _pairs(expansion, fitted.index_base)
    rows = zip(dual.T.tolist(), (vectors[column] for column in columns), strict=True)
    lines += ["SV", *(" ".join([*map(repr, coef), *pairs]) for coef, pairs in rows), ""]
    file.write("\n".join(lines).encode())


def _sign(classes: int) -> int:
    """The sign between our decision values and LIBSVM's, which favour the first class even of only two."""
    return -1 if classes == 2 else 1


def _renumbered(
    order: Indices, coef: Sparse, intercept: Floats, sigmoids: Floats | None, n_support: Indices
) -> tuple[Sparse, Floats, Floats | None, Indices]:
    """The same classifier with class `order[k]` as its class k, and the new order of its support vectors."""
    first, second = (order[side] for side in np.triu_indices(len(order), 1))
    pair = pair_number(len(order), first, second)
    signs = np.where(first < second, 1.0, -1.0)
    columns = np.argsort(np.repeat(order.argsort(), n_support), kind="stable")
    coef = sparse.csr_array(coef[pair][:, columns])
    coef.data = coef.data * signs.repeat(np.diff(coef.indptr))
    coef.sort_indices()
    if sigmoids is not None:
        sigmoids = np.array([sigmoids[0, pair], signs * sigmoids[1, pair]])
    return coef, signs * intercept[pair], sigmoids, columns


def _pairs(expansion: Expansion, base: int) -> list[list[str]]:
    if expansion.kernel.is_precomputed:
        return [[f"0:{row + 1}"] for row in expansion.support]
    vectors = sparse.csr_array(expansion.vectors)
    pairs = [
        f"{index + base}:{value!r}"
        for index, value in zip(vectors.indices.tolist(), vectors.data.tolist(), strict=True)
    ]
    return [pairs[start:end] for start, end in pairwise(vectors.indptr)]


def read(raw: bytes, name: str) -> Any:
    head, *rest = re.split(r"^[ \t]*SV[ \t]*(?:\n|\Z)", decode(raw, name), maxsplit=1, flags=re.MULTILINE)
    if _GAPPED_KMERS.search(head):
        raise ValueError(f"{name}: this is an LS-GKM model, which svmkit does not read; predict with gkmpredict")
    header = Header(head, name, keys=_KEYS, tool="LIBSVM")
    model = header.choice("svm_type", _TYPES)()
    kernel = header.choice("kernel_type", _KERNELS)()
    for key in kernel.get_params():
        value = header.whole(key, 1, 0, 10**6) if key == "degree" else header.numbers(key, 1)
        if key == "gamma" and value[0] < 0:
            raise header.error(key, "a number of at least 0")
        model.set_params(**{key: value.item()})
    kernel = resolve(model.set_params(kernel=registry.name_of("kernel", kernel)), "kernel")
    size = header.whole("nr_class", 1, *((1, _MAX_CLASSES) if task_of(model) == "classification" else (2, 2))).item()
    total = header.whole("total_sv", 1, 0, 2**40 if size > 1 else 0).item()
    rho = header.numbers("rho", size * (size - 1) // 2, finite=task_of(model) == "regression")
    rho, body = _made_finite(rho, "".join(rest), divided=isinstance(model, NuSVC))
    lines = parse_lines(body.encode(), name, first_line=head.count("\n") + 2, leading=size - 1)
    if not rest or len(lines.leading) != total:
        raise ValueError(f"{name}: the model is truncated or damaged: it needs {total} support vectors")
    if not body.endswith("\n"):
        _warn_if_cut_short(np.diff(lines.indptr), name)
    coef = sparse.csr_array(lines.leading.T)
    intercept = -rho
    order = np.arange(total)
    classes = None
    if task_of(model) == "classification":
        coef, intercept, order, classes = _sorted_classes(header, lines.leading.T, intercept)
        model.set_params(probability=classes.sigmoids is not None)
    if kernel.is_precomputed:
        serials = lines.matrix(0, 1).toarray()[order, 0]
        if not ((serials == np.round(serials)) & (serials >= 1) & (serials <= MAX_INDEX)).all():
            raise ValueError(f'{name}: the model is damaged: each support vector needs its row\'s number, as in "0:7"')
        support = serials.astype(np.int64) - 1
        vectors = np.empty((0, 0))
        width = int(serials.max(initial=1))
    else:
        width = max(1, int(lines.indices.max(initial=0)) + 1 - lines.base)
        support = np.arange(total)
        vectors = lines.matrix(lines.base, width)[order]
    model.n_features_in_ = width
    base = 1 if kernel.is_precomputed else lines.base
    expansion = Expansion(kernel, support, vectors, coef, intercept)
    fitted = Fitted(expansion, (total, width), (), classes, index_base=base, from_libsvm=True, libsvm_coupling=True)
    publish(model, fitted)
    return model


def _warn_if_cut_short(lengths: Indices, name: str) -> None:
    """Warns if the last support vector, whose line has no end, lacks features that all the others have."""
    if len(lengths) > 2 and lengths[-1] < lengths[:-1].min() == lengths.max():
        warnings.warn(
            f"{name}: the model may be truncated: its last line has no line end, and fewer features than the others",
            stacklevel=1,
        )


def _made_finite(rho: Floats, body: str, *, divided: bool) -> tuple[Floats, str]:
    """Replaces the inf or nan that LIBSVM writes for a degenerate problem, keeping its constant answer.

    A decision value of nan counts as negative there. In nu-SVC, which is `divided` by its margin, that is what it is.
    """
    if divided and not np.isfinite(rho).all():
        rho = np.where(np.isfinite(rho), rho, np.nan)
        body = re.sub(r"(?<!\S)-?(inf|nan)(?!\S)", "0", body)
    return np.nan_to_num(rho, nan=_ENDLESS, posinf=_ENDLESS, neginf=-_ENDLESS), body


def _sorted_classes(header: Header, dual: Floats, intercept: Floats) -> tuple[Sparse, Floats, Indices, Classes]:
    """Sorts the classes, which LIBSVM numbers as it met them. Also returns the support vectors' new order."""
    size = len(dual) + 1
    total = dual.shape[1]
    labels = header.labels(size)
    counts = header.whole("nr_sv", size, 0, total)
    if counts.sum() != total:
        raise header.error("nr_sv", "numbers that add up to total_sv")
    met = np.argsort(labels)  # for each sorted class, its place in the file
    sigmoids = None
    if "probA" in header or "probB" in header:
        sigmoids = np.array([header.numbers(key, len(intercept)) for key in ("probA", "probB")])
    coef = _sign(size) * unpacked(dual, counts)
    coef, intercept, sigmoids, order = _renumbered(met, coef, _sign(size) * intercept, sigmoids, counts)
    return coef, intercept, order, Classes(labels[met], counts[met], np.ones(size), sigmoids, met)

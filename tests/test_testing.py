"""Our own plugins conform, and each check fails on a plugin that is wrong."""

import numpy as np
import pytest
import reference

from svmkit._registry.lookup import registry
from svmkit.kernels import RBF, Kernel, Linear, Normalized, Polynomial, Sigmoid
from svmkit.losses import CSVC, EpsilonSVR, Loss, OneClass, Problem
from svmkit.selectors import Selector
from svmkit.testing import check_kernel, check_loss, check_selector


def own(kind):
    return [entry.name for entry in registry.entries(kind) if entry.origin == "svmkit"]


@pytest.mark.parametrize(
    "kernel",
    [
        "linear",
        "poly",
        "rbf",
        "precomputed",
        RBF() + Linear(),
        RBF() * Linear(),
        2 * RBF(),
        Normalized(Polynomial()),
        3 * Linear() + Normalized(Linear()),
        (RBF() + Polynomial()) * Normalized(RBF(2)),
    ],
)
def test_our_kernels_conform(kernel):
    check_kernel(kernel)


def test_the_sigmoid_kernel_conforms_but_for_mercers_condition():
    check_kernel(Sigmoid(0.3), definite=False)
    with pytest.raises(AssertionError, match="Mercer"):
        check_kernel(Sigmoid(0.3))


@pytest.mark.parametrize("name", own("selector"))
def test_our_selectors_conform(name):
    check_selector(name)


@pytest.mark.parametrize("name", own("loss"))
def test_our_losses_conform(name):
    check_loss(name)


class Gaussian(Kernel):
    def block(self, rows, columns):
        return reference.gram(rows, columns, gamma=1)


def but(base, **methods):
    return type("Wrong", (base,), methods)()


def overwrite(self, rows, coef, columns, out):
    out[:] = coef @ self.block(rows, columns)


def round_in_place(self, X):
    return np.round(X, 1, out=X)


@pytest.mark.parametrize(
    ("kernel", "fault"),
    [
        (but(Kernel), "must define block"),
        (but(Kernel, block=lambda self, A, B: A @ (B**2).T), "not symmetric"),
        (but(Kernel, block=lambda self, A, B: -A @ B.T), "Mercer"),
        (but(Kernel, block=lambda self, A, B: A @ B.T * np.nan), "not finite"),
        (but(Gaussian, diagonal=lambda self, A: np.zeros(len(A))), "diagonal disagrees"),
        (but(Gaussian, accumulate=overwrite), "fused update"),
        (but(Gaussian, prepare=lambda self, X: X - X.mean(axis=0)), "newly prepared"),
        (but(Gaussian, prepare=round_in_place), "changes X"),
        (but(Gaussian, approximate=lambda self, A, B: (B + 0.1, np.zeros(70), np.zeros(70))), "further off"),
        (but(Gaussian, centre=lambda self, A: (2 * A, np.zeros(70))), "centre changes"),
    ],
)
def test_a_wrong_kernel_fails(kernel, fault):
    with pytest.raises(AssertionError, match=f"the kernel Wrong does not conform: .*{fault}"):
        check_kernel(kernel)


CHANCE = np.random.default_rng(0)


def unseeded(self, view):
    i, j = view.worst_pair
    partners = (
        view.can_fall & (view.group == view.group[i]) & (view.gradient < (view.gradient[i] + view.gradient[j]) / 2)
    )
    return i, CHANCE.choice(np.flatnonzero(partners))


def across_groups(self, view):
    return np.where(view.can_rise, view.gradient, -np.inf).argmax(), np.where(
        view.can_fall, view.gradient, np.inf
    ).argmin()


@pytest.mark.parametrize(
    ("select", "fault"),
    [
        (lambda self, view: None, "no pair that could move"),
        (lambda self, view: (view.gradient.argmax(), view.gradient.argmin()), "no pair that could move"),
        (across_groups, "with NuSVC .* no pair that could move"),
        (lambda self, view: (0, len(view.gradient)), "IndexError"),
        (unseeded, "seed any randomness"),
    ],
)
def test_a_wrong_selector_fails(select, fault):
    with pytest.raises(AssertionError, match=fault):
        check_selector(but(Selector, select=select))


@pytest.mark.parametrize(
    ("loss", "fault"),
    [
        (but(Loss), "its task must be"),
        (but(EpsilonSVR, problem=lambda self, y, w: Problem(y, w, 2 * w)), "starts outside its bounds"),
        (but(EpsilonSVR, problem=lambda self, y, w: Problem(y, -1.0, 1.0)), "repeated rows"),
        (but(EpsilonSVR, problem=lambda self, y, w: Problem(-y, -w, w)), "do not follow"),
        (but(EpsilonSVR, problem=lambda self, y, w: Problem(np.abs(y, out=y), -w, w)), "changes its arguments"),
        (but(EpsilonSVR, finish=lambda self, offsets: (1.0, -offsets[0])), "intercept"),
        (but(CSVC, finish=lambda self, offsets: (1.0, -offsets[0])), "check signs and finish"),
        (but(OneClass, finish=lambda self, offsets: (1.0, -offsets[0])), "far point"),
        (but(OneClass, is_separable=True), "does not start at zero"),
        (
            but(EpsilonSVR, is_separable=True, problem=lambda self, y, w: Problem(y, -w / w.sum(), w / w.sum())),
            "`lower` depends on the other samples",
        ),
    ],
)
def test_a_wrong_loss_fails(loss, fault):
    with pytest.raises(AssertionError, match=fault):
        check_loss(loss)

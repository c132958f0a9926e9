"""Working sets of neighbours change the path and never the optimum."""

import datasets
import numpy as np
import pytest
import reference

import svmkit
from svmkit.solver.smo import _tuning


@pytest.mark.parametrize("seed", range(10))
def test_a_random_problem_is_solved(monkeypatch, seed):
    random = np.random.default_rng(seed)
    monkeypatch.setattr(_tuning, "MIN_FREE_PER_PLACE", 0)
    model = [svmkit.SVC, svmkit.SVR][seed % 2](
        C=10 ** random.uniform(0, 2), gamma=random.choice([0.3, 3]), block_size=64, shrinking=seed % 3 > 0
    )
    X, y = datasets.suited_to(model, 700, random.choice([2, 5]), seed)
    audit = reference.audit(model.fit(X, y), reference.gram(X, X, gamma=model.gamma), y)
    assert model.reports_[0].stop == "converged"
    assert audit.feasible
    assert audit.violation < 2e-3

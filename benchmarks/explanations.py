"""Times exact Shapley values beside KernelSHAP on scikit-learn's SVC."""

from pathlib import Path

import numpy as np
from sklearn import svm
from sklearn.datasets import load_breast_cancer
from sklearn.preprocessing import StandardScaler
from timing import main, race, show, times

import svmkit


def kernel_shap(folder: Path) -> None:
    """10 rows of scikit-learn's breast cancer data, with 30 features and 100 background rows"""
    import shap

    X, y = load_breast_cancer(return_X_y=True)
    X = StandardScaler().fit_transform(X)
    rows, background = np.split(np.random.default_rng(0).permutation(X)[:110], [10])
    ours, peer = (each.SVC(tol=1e-8).fit(X, y) for each in (svmkit, svm))
    explainer = shap.KernelExplainer(peer.decision_function, background)
    seconds, found = race({"svmkit": lambda: svmkit.explain(ours, rows, background).values})
    exact, sums = found["svmkit"], peer.decision_function(rows) - peer.decision_function(background).mean()
    lines = [["svmkit.explain", seconds["svmkit"], "", f"{np.abs(exact.sum(axis=1) - sums).max():.1e} in their sum"]]
    for name, options in ("KernelExplainer", {}), ("KernelExplainer, l1_reg=False", {"l1_reg": False}):
        spent, estimates = race({"": lambda own=options: explainer.shap_values(rows, silent=True, **own)}, 1)
        lines.append(
            [name, spent[""], times(spent[""] / seconds["svmkit"]), f"{np.abs(estimates[''] - exact).max():.1e}"]
        )
    show(["Method", "Seconds", "Against svmkit", "Largest error"], lines)
    print(f"The largest value is {np.abs(exact).max():.3g}, and the model has {len(ours.support_)} support vectors.")


if __name__ == "__main__":
    main(__doc__, [kernel_shap], ["scikit-learn", "shap"])

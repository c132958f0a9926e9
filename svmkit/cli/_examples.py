"""What each command's --help ends with. The tests run these in order."""

EXAMPLES = {
    "train": [
        "train --target species penguins.csv model",
        "train -c 10 -g 0.5 -b 1 data.svm svm.model",
        "train --target species -v 5 penguins.csv",
    ],
    "predict": [
        "predict new.csv model",
        "predict --table --keep id new.csv model predictions.csv",
        "predict -b 1 data.svm svm.model probabilities.txt",
    ],
    "tune": [
        "tune --target species penguins.csv best.toml",
        "tune --grid C=1,10,100 --plot scores.png data.svm",
    ],
    "compare": ["compare data.svm", "compare --selectors mvp,second-order --csv data.svm"],
    "inspect": ["inspect model", "inspect --json model"],
    "plot": [
        "plot data.svm svm.model boundary.png",
        "plot --kind convergence penguins.csv model convergence.png",
    ],
    "explain": ["explain penguins.csv model", "explain --rows 500 --plot columns.png penguins.csv model"],
    "export": ["export model model.onnx", "export --dtype float64 svm.model svm.onnx"],
    "plugins": ["plugins", "plugins --json"],
}

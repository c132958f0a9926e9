"""The groups of flags that several commands share."""

from argparse import ArgumentParser, BooleanOptionalAction
from typing import Any

#: The flags, the config key that they override, the value's name, and its meaning.
MODEL_FLAGS = [
    ("-s --loss", "loss.name", "NAME", "0 c-svc, 1 nu-svc, 2 one-class, 3 epsilon-svr, 4 nu-svr, or a plugin's "
     "(default: c-svc, or epsilon-svr for a continuous target)"),
    ("-t --kernel", "kernel.name", "NAME", "0 linear, 1 poly, 2 rbf (default), 3 sigmoid, 4 precomputed, or another"),
    ("--estimator", "model.estimator", "NAME", "LinearSVC or LinearSVR: LIBLINEAR's problem, and a model of weights"),
    ("--multi-class", "model.multi_class", "RULE", "ovo (default) for each pair of classes, or ovr against the rest"),
    ("--selector", "selector.name", "NAME", "second-order (default), or another that `svmkit plugins` lists"),
    ("-c --cost", "loss.C", "C", "the price of an error (default 1)"),
    ("-n --nu", "loss.nu", "NU", "for nu-svc, one-class and nu-svr (default 0.5)"),
    ("-p --epsilon", "loss.epsilon", "EPSILON", "the error that is free in epsilon-svr (default 0.1)"),
    ("-g --gamma", "kernel.gamma", "GAMMA", "a number, scale (default), or auto for 1 / features as in LIBSVM"),
    ("-d --degree", "kernel.degree", "N", "for poly (default 3)"),
    ("-r --coef0", "kernel.coef0", "COEF0", "for poly and sigmoid (default 0)"),
    ("-b --probability", "model.probability", "0|1", "1: calibrate probabilities"),
    ("--seed", "model.random_state", "N", "for the folds of -b and -v (default 0)"),
    ("-e --tol", "solver.tol", "TOL", "the violation at which to stop (default 0.001)"),
    ("-m --cache-size", "solver.cache_size", "MB", "for kernel rows (default 200)"),
    ("--shrinking", "solver.shrinking", "0|1", "also -h 0 or -h 1 (default 1)"),
    ("--block-size", "solver.block_size", "N", "a number, auto (default), or all to choose each pair among all"),
    ("--max-iter", "solver.max_iter", "N", "pair steps for each problem, or passes with --estimator"),
    ("--max-time", "solver.max_time", "SECONDS", "for one fit"),
    ("-j --jobs", "solver.n_jobs", "N", "threads (default: all)"),
    ("--scale", "data.scale", "RULE", "standard (default for tables), minmax to [-1, 1], or none (default otherwise)"),
]  # fmt: skip


def number_or_word(text: str) -> bool | int | float | str:
    """Parses a flag's value as a number or a truth value, or else keeps it as text.

    The value is checked where it is used, which gives the same message as a config file would get.
    """
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.lower(), text)


def count(text: str) -> int:
    """Parses a whole number that is not negative."""
    if int(text) < 0:
        raise ValueError(text)
    return int(text)


def add_model_flags(parser: ArgumentParser, **config: Any) -> None:
    """Adds the flags that describe a model. `config` holds further arguments for the flag --config."""
    add = parser.add_argument_group("the model (flags override the config file)").add_argument
    add("--config", metavar="FILE", help="a TOML file with [loss], [kernel], [selector] and [solver]", **config)
    for names, key, metavar, meaning in MODEL_FLAGS:
        add(*names.split(), dest=key, metavar=metavar, type=number_or_word, help=meaning)
    add("--class-weight", action="append", default=[], metavar="LABEL=WEIGHT", help="or balanced; also -wLABEL WEIGHT")
    add("--set", action="append", default=[], metavar="SECTION.KEY=VALUE", help="any config key, such as kernel.k=3")


def add_data_flags(parser: ArgumentParser) -> Any:
    """Adds the flags that say how a file is read, each a field of `ReadOptions`, and returns their adder."""
    add = parser.add_argument_group("the data (what is not given is found from the file)").add_argument
    formats = ["libsvm", "table", "excel", "parquet", "arff", "jsonl", "npz", "fasta", "lines"]
    add("--format", choices=formats, metavar="NAME", help=f"the kind of file: {', '.join(formats)}")
    add("--sheet", metavar="NAME", help="a workbook's sheet, or its number from 1")
    add("--target", metavar="COLUMN", help="a name, or a number from 1, or -1 for the last")
    add("--separator", metavar="CHARACTER", help="or tab, or space")
    add("--decimal", choices=[".", ","], metavar="MARK", help='"." or ","')
    add("--dates", choices=["dmy", "mdy"], help="whether 01/02/2024 has the day or the month first")
    add("--encoding", metavar="NAME", help="such as cp1250")
    add("--header", action=BooleanOptionalAction, help="whether the first row holds names")
    add("--skip", type=count, default=0, metavar="N", help="lines to skip at the top")
    add("--missing", action="append", default=[], metavar="TEXT", help="another text for a missing value")
    add("--as-written", action="store_true", help='keep rows of totals, and keep spellings like "low" and "Low." apart')
    return add


def add_training_data_flags(parser: ArgumentParser) -> None:
    add = add_data_flags(parser)
    for name, meaning in [
        ("--columns", "use these columns, even if they look like ids, and no others"),
        ("--ignore", "leave these columns out"),
        ("--categorical", "treat these columns as text"),
    ]:
        add(name, action="append", default=[], metavar="A,B", help=meaning)

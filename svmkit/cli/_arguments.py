"""The commands and their flags. Nothing heavy is imported here, so that --help answers at once."""

import argparse
import difflib
import re
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

from svmkit import __version__
from svmkit.cli._examples import EXAMPLES
from svmkit.cli._flags import add_data_flags, add_model_flags, add_training_data_flags, number_or_word

_DATA = "a data file, plain or compressed, or - for standard input"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def parse(arguments: Sequence[str]) -> tuple[str, dict[str, Any]]:
    """The name of the command, and the value of each of its flags and arguments."""
    parser = _Parser(prog="svmkit", description="Fast, exact kernel support vector machines.")
    parser.add_argument("--version", action="version", version=f"svmkit {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (purpose, add_arguments) in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            epilog="\n  svmkit ".join(["examples:", *EXAMPLES[name]]),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        command.set_defaults(command=name)
        command.add_argument("--json", action="store_true", help="print the results as JSON")
        command.add_argument("-q", "--quiet", action="store_true", help="show no progress and no messages")
        if name not in ("inspect", "plugins"):
            command.add_argument("--force", action="store_true", help="let an output replace a file of another kind")
        add_arguments(command)
    if arguments and not arguments[0].startswith("-") and arguments[0] not in _COMMANDS:
        parser.error(f'the command "{arguments[0]}" is unknown{_nearest(arguments[0], list(_COMMANDS))}')
    if not arguments or arguments[0] not in _COMMANDS:
        values = vars(parser.parse_args(arguments))
        return values.pop("command"), values
    command = commands.choices[arguments[0]]
    options, strays = command.parse_known_intermixed_args(list(_spelt_out(arguments[1:])))
    if strays:
        flags = re.findall(r"--[a-z][a-z-]+", command.format_help().partition("\nexamples:")[0])
        command.error(f'"{strays[0]}" is not expected here{_nearest(strays[0].partition("=")[0], flags)}')
    values = vars(options)
    return values.pop("command"), values


def _nearest(word: str, known: Sequence[str]) -> str:
    """A suggestion of the known word that is most like `word`, or nothing."""
    return "".join(f'; did you mean "{near}"?' for near in difflib.get_close_matches(word, known, n=1))


def _spelt_out(arguments: Sequence[str]) -> Iterator[str]:
    """Rewrites what argparse cannot read: svm-train's -wLABEL and -h 0, a bare -b, and values such as -1e-3."""
    rest = list(arguments)
    while rest and rest[0] != "--":
        word = rest.pop(0)
        after = rest[0] if rest else ""
        if word.startswith("-w") and len(word) > 2 and rest:
            yield f"--class-weight={word[2:]}={rest.pop(0)}"
        elif word in ("-b", "--probability"):
            yield f"--probability={rest.pop(0) if after in ('0', '1') else 1}"
        elif word == "-h" and after in ("0", "1"):
            yield "--shrinking"
        elif re.fullmatch(
            r"-[cdegmnpr]|--(?!as-written|csv|decision-values|force|json|newton|quiet|table|(no-)?header)[a-z0-9-]+",
            word,
        ) and re.match(r"-\.?\d", after):
            yield f"{word}={rest.pop(0)}"
        else:
            yield word
    yield from rest


def _train(parser: Any) -> None:
    parser.usage = "%(prog)s [options] DATA [MODEL]"
    parser.add_argument(
        "files",
        metavar="DATA [MODEL]",
        nargs="+",
        help=f"{_DATA}, or for a string kernel a file for each class; then where to save the model "
        "(default: DATA's name + .model)",
    )
    parser.add_argument("--model-format", choices=["svmkit", "libsvm"], default="svmkit", help="default: svmkit")
    parser.add_argument(
        "-v",
        "--folds",
        metavar="N",
        type=number_or_word,
        help="cross-validate in N folds, or loo to leave one out; saves no model",
    )
    add_model_flags(parser)
    add_training_data_flags(parser)


def _predict(parser: Any) -> None:
    parser.add_argument("data", metavar="DATA", help=f"{_DATA}; labels are optional")
    parser.add_argument("model_path", metavar="MODEL", help="svmkit's, LIBSVM's or LIBLINEAR's")
    parser.add_argument("output", metavar="OUTPUT", nargs="?", help="one prediction a line (default: standard output)")
    parser.add_argument("-b", "--probability", type=int, choices=[0, 1], help="1: add each class's probability")
    parser.add_argument(
        "--decision-values", action="store_true", help="write scores for ranking, after each row's name if it has one"
    )
    parser.add_argument("--table", action="store_true", help="write CSV with a header, and any probabilities")
    parser.add_argument(
        "--keep", action="append", default=[], metavar="A,B", help="columns of DATA to copy into that, such as an id"
    )
    add_data_flags(parser)


def _tune(parser: Any) -> None:
    add = parser.add_argument
    add("data", metavar="DATA", help=_DATA)
    add("output", metavar="CONFIG", nargs="?", help="where to write the best settings (default: standard output)")
    add("-v", "--folds", metavar="N", type=number_or_word, default=5, help="default: 5")
    add("--grid", action="append", default=[], metavar="KEY=A,B", help="a parameter's values, such as C=1,10")
    add("--scoring", metavar="NAME", help="a scikit-learn scorer (default: accuracy, or the mean squared error)")
    add("--plot", metavar="FILE", help="draw the score over the parameters")
    add_model_flags(parser)
    add_training_data_flags(parser)


def _compare(parser: Any) -> None:
    parser.description += " To try several values of C, list them: -c 1,32,1024."
    add = parser.add_argument
    add("data", metavar="DATA", nargs="+", help=f"{_DATA}. Each is run with each --config, for at most --max-time (60)")
    add("--selectors", action="append", default=[], metavar="A,B", help="default: every installed one")
    add("--mode", choices=["textbook", "block"], help="default: both")
    add("--newton", action="store_true", help="let Newton steps and momentum help (default: the selector alone)")
    add("--repeats", type=int, default=3, metavar="N", help="timed fits of each (default 3)")
    add("--held-out", type=float, default=0.2, metavar="SHARE", help="of the rows, for the score (default 0.2)")
    add("--csv", action="store_true", help="print the results as CSV")
    add("--plot", metavar="FILE", help="draw the violation against time and against iterations")
    add_model_flags(parser, action="append", default=[])
    add_training_data_flags(parser)


def _inspect(parser: Any) -> None:
    parser.add_argument("model_path", metavar="MODEL", help="svmkit's or LIBSVM's")


def _plot(parser: Any) -> None:
    parser.add_argument("data", metavar="DATA", help=_DATA)
    parser.add_argument("model_path", metavar="MODEL")
    parser.add_argument("output", metavar="OUTPUT", help=".png, .svg or .pdf; for an animation .gif or .html")
    parser.add_argument(
        "--kind",
        choices=["boundary", "convergence", "animation"],
        help="the last two fit the model again (default: boundary, or animation for .gif and .html)",
    )
    parser.add_argument("--steps", type=int, default=40, metavar="N", help="pair steps to animate (default 40)")
    add_data_flags(parser)


def _explain(parser: Any) -> None:
    add = parser.add_argument
    add("data", metavar="DATA", help=_DATA)
    add("model_path", metavar="MODEL", help="with the linear or the RBF kernel")
    add("--rows", type=int, default=100, metavar="N", help="to explain, drawn from DATA (default 100)")
    add("--background", type=int, default=100, metavar="N", help="rows to compare them with (default 100)")
    add("--top", type=int, default=20, metavar="N", help="columns to show (default 20)")
    add("--plot", metavar="FILE", help="draw them")
    add_data_flags(parser)


def _export(parser: Any) -> None:
    parser.add_argument("model_path", metavar="MODEL", help="svmkit's or LIBSVM's")
    parser.add_argument("output", metavar="OUTPUT", help="such as model.onnx")
    parser.add_argument(
        "--dtype", choices=["float32", "float64"], default="float32", help="of the inputs and outputs (default float32)"
    )


_COMMANDS = {
    "train": ("fit a model to a data file", _train),
    "predict": ("apply a model to a data file", _predict),
    "tune": ("search for the best C and gamma", _tune),
    "compare": ("run several selectors on the same data", _compare),
    "inspect": ("show what a model is and how it was solved", _inspect),
    "plot": ("draw a model's boundary, its convergence or its steps", _plot),
    "explain": ("list the columns that matter most, by exact Shapley values", _explain),
    "export": ("write a model as ONNX", _export),
    "plugins": (
        "list the kernels, selectors and losses, and show the threads and instruction set",
        lambda parser: None,
    ),
}

"""Merges a config file and the flags that override it."""

import warnings
from dataclasses import dataclass
from typing import Any

from svmkit._registry.lookup import canonical, registry
from svmkit._registry.parameters import defaults
from svmkit._utils.checks import unknown
from svmkit.cli._flags import MODEL_FLAGS, number_or_word
from svmkit.estimators import DEFAULT_NAMES, Config, linear_keys, plugin_of
from svmkit.persistence import construct, from_config, linear_class, read_toml, sections_of

_NUMBERED = {
    "loss": ("c-svc", "nu-svc", "one-class", "epsilon-svr", "nu-svr"),
    "kernel": ("linear", "poly", "rbf", "sigmoid", "precomputed"),
}
_FLAG_OF = {canonical(key): names.split()[0] for names, key, *_ in MODEL_FLAGS}


@dataclass(frozen=True)
class ModelFlags:
    """The flags that describe a model, as the user gave them."""

    #: The value for each config key in `MODEL_FLAGS`, or None where its flag is not given.
    overrides: dict[str, Any]
    #: The texts of --class-weight and of --set.
    class_weights: list[str]
    assignments: list[str]


class Settings:
    """A model's settings: --set overrides the other flags, and they override the config file.

    Keys are kept in their canonical spelling, as "section.key".
    """

    def __init__(self, flags: ModelFlags, config: str | None) -> None:
        self._file: dict[str, Any] = {}
        if config:
            from_config(config)  # so that a mistake in the file is reported with its name
            for section, keys in sections_of(read_toml(config)).items():
                self._file |= {f"{section}.{canonical(key)}": value for key, value in keys.items()}
        self._flags = {canonical(key): value for key, value in flags.overrides.items() if value is not None}
        self._flags |= _class_weights(flags.class_weights)
        _translate(self._flags)
        self._set = dict(map(_assignment, flags.assignments))
        #: The class of the linear estimator that is asked for, if one is.
        self.linear: Any = None if (name := self.get("model.estimator")) is None else linear_class(name)
        for kind in () if self.linear else DEFAULT_NAMES:
            registry.find(kind, self._name(kind), f"--{kind}")

    def get(self, key: str, default: Any = None) -> Any:
        return (self._file | self._flags | self._set).get(canonical(key), default)

    def is_flagged(self, key: str) -> bool:
        return canonical(key) in self._flags | self._set

    def _name(self, kind: str) -> str:
        return str(self.get(f"{kind}.name", DEFAULT_NAMES[kind]))

    def plugin(self, kind: str) -> Any:
        """Builds the kernel, the loss or the selector."""
        if self.linear:
            return plugin_of(from_config(self._sections({})[0]), kind)
        return construct(kind, self._sections({})[0][kind])

    def estimator(self, fallbacks: dict[str, Any]) -> Any:
        """Builds the estimator. `fallbacks` are values for keys that the user has not given."""
        sections, ignored = self._sections(fallbacks)
        for message in ignored:
            warnings.warn(message, stacklevel=1)
        return from_config(sections)

    def _sections(self, fallbacks: dict[str, Any]) -> tuple[Config, list[str]]:
        """The config's sections, and a warning for each flag that does not apply.

        As in svm-train, a parameter that the chosen plugin does not have is ignored.
        """
        values = {canonical(key): value for key, value in fallbacks.items()} | self._file | self._flags | self._set
        if self.linear:
            return self._linear_sections(values)
        names = {kind: str(values.get(f"{kind}.name", default)) for kind, default in DEFAULT_NAMES.items()}
        classes: dict[str, Any] = {kind: registry.find(kind, name) for kind, name in names.items()}
        sections: Config = {kind: {} for kind in names}
        ignored = []
        for full, value in values.items():
            section, key = full.split(".", 1)
            if section in names:
                applies = key in ("name", *map(canonical, defaults(classes[section])))
                owner = names[section]
            else:
                applies = section != "model" or key == "warm-start" or classes["loss"].task == "classification"
                owner = names["loss"]
            if applies or full in self._set:
                sections.setdefault(section, {})[key] = value
            elif full in self._flags and value is not False and key != "random-state":
                ignored.append(f"{_FLAG_OF.get(full, '-w')} is ignored, as it does not apply to {owner}")
        return sections, ignored

    def _linear_sections(self, values: dict[str, Any]) -> tuple[Config, list[str]]:
        sections: Config = {}
        ignored = []
        for full, value in values.items():
            section, key = full.split(".", 1)
            if key in ("name", *map(canonical, linear_keys(self.linear, section))) or full in self._set:
                sections.setdefault(section, {})[key] = value
            elif full in self._flags and value is not False:
                ignored.append(f"{_FLAG_OF.get(full, '-w')} is ignored, as it does not apply to {self.linear.__name__}")
        return sections, ignored


def _translate(flags: dict[str, Any]) -> None:
    """Turns svm-train's numbers into names and truth values."""
    for kind, names in _NUMBERED.items():
        if isinstance(number := flags.get(f"{kind}.name"), int):
            if number not in range(len(names)):
                raise ValueError(unknown(f"--{kind}", number, (f"{k} ({name})" for k, name in enumerate(names))))
            flags[f"{kind}.name"] = names[number]
    for key in ("model.probability", "solver.shrinking"):
        if flags.get(key) in (0, 1):
            flags[key] = bool(flags[key])
    if flags.get("kernel.gamma") == 0:
        flags["kernel.gamma"] = "auto"


def _class_weights(given: list[str]) -> dict[str, Any]:
    if not given or given == ["balanced"]:
        return {"model.class-weight": "balanced"} if given else {}
    if strays := [each for each in given if "=" not in each]:
        raise ValueError(f'--class-weight takes LABEL=WEIGHT, or else balanced alone, not "{strays[0]}"')
    pairs = (each.rsplit("=", 1) for each in given)
    return {"model.class-weight": {label: number_or_word(weight) for label, weight in pairs}}


def _assignment(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not (equals and "." in key):
        raise ValueError(f'--set takes SECTION.KEY=VALUE, such as kernel.k=3, not "{text}"')
    return canonical(key), number_or_word(value.strip())

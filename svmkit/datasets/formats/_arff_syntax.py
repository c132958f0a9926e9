"""The syntax of ARFF: its tokens, its header and its rows.

As in Weka, commas and spaces alike separate values, `%` begins a comment, and either kind of quote protects a value.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

#: A line's number and its text.
Lines = Iterator[tuple[int, str]]

GAP = "?"
_DEFAULT_DATE_FORMAT = "yyyy-MM-dd'T'HH:mm:ss"
_VALUE = r"""[^\0- ,%'"{}]++|'(?:[^'\\]++|\\.)*+'|"(?:[^"\\]++|\\.)*+\""""
_TOKEN = re.compile(rf"""{_VALUE}|%.*|['"{{}}]""")
_VALUE_OR_COMMA = re.compile(rf"{_VALUE}|%.*|,")
_ESCAPE = re.compile(r"\\([0-3][0-7]{2}|[0-7]{1,2}|.)")
_ESCAPED = {"a": "\a", "b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t", "v": "\v"}
_TYPES = {"numeric": "number", "real": "number", "integer": "number", "string": "text", "date": "date"}


@dataclass(frozen=True)
class Attribute:
    name: str
    #: "number", "category", "date" or "text".
    type: str
    categories: tuple[str, ...] = ()
    #: In the notation of Java's SimpleDateFormat.
    date_format: str = _DEFAULT_DATE_FORMAT


def tokens_of(line: str) -> list[str]:
    """A line's values, still in their quotes, and its braces."""
    if line.isascii() and not any(map(line.__contains__, "'\"%")):
        return line.replace(",", " ").replace("{", " { ").replace("}", " } ").split()
    tokens = _TOKEN.findall(line)
    if tokens and tokens[-1].startswith("%"):
        tokens.pop()
    if "'" in tokens or '"' in tokens:
        raise ValueError("a quote is not closed; within a value, write it as \\' and put the value in quotes")
    return tokens


def unquoted(token: str) -> str:
    """The text that a token stands for."""

    def character(escape: re.Match[str]) -> str:
        code = escape[1]
        return chr(int(code, 8)) if code[0] in "01234567" else _ESCAPED.get(code, code)

    return _ESCAPE.sub(character, token[1:-1]) if token[0] in "'\"" else token


def read_header(lines: Lines, name: str) -> list[Attribute]:
    """Takes the lines up to @data, and returns the attributes that they declare."""
    attributes = []
    number = 1
    for number, line in lines:
        try:
            tokens = tokens_of("@relation" if line.lstrip().lower().startswith("@relation") else line)
            keyword = tokens[0].lower() if tokens else None
            if keyword == "@attribute":
                attributes.append(_attribute(tokens[1:]))
            elif keyword == "@data":
                if not attributes or len(tokens) > 1:
                    raise ValueError("@data must follow the @attribute lines, on a line of its own")
                return attributes
            elif keyword not in (None, "@relation"):
                raise ValueError(f'"{tokens[0][:40]}" stands where @attribute or @data is expected')
        except ValueError as error:
            raise ValueError(f"{name}:{number}: {error}") from None
    raise ValueError(f"{name}:{number}: the file ends before its @data line")


def _attribute(tokens: Sequence[str]) -> Attribute:
    if len(tokens) < 2:
        raise ValueError('an attribute needs a name and a type, as in "@attribute height numeric"')
    name = unquoted(tokens[0])
    kind = unquoted(tokens[1]).lower()
    if kind == "{":
        if "}" not in tokens or "{" in tokens[2:]:
            raise ValueError(f'the values of "{name}" must stand between {{ and }} on one line')
        return Attribute(name, "category", tuple(dict.fromkeys(map(unquoted, tokens[2 : tokens.index("}")]))))
    if kind == "relational":
        raise ValueError(f'"{name}" is a relational attribute, which is not read; give each instance a row of its own')
    if kind not in _TYPES:
        raise ValueError(
            f'"{name}" has the type "{kind[:40]}", which is not numeric, string, date or a list in braces; '
            "a name with spaces needs quotes"
        )
    if kind == "date" and len(tokens) > 2:
        return Attribute(name, "date", date_format=unquoted(tokens[2]))
    return Attribute(name, _TYPES[kind])


def read_row(line: str, omitted: list[Any]) -> tuple[list[Any], float] | None:
    """A token for each attribute and the row's weight, or None for a line without values.

    `omitted` has what each attribute gets in a sparse row that does not list it.
    """
    tokens = tokens_of(line)
    if not tokens:
        return None
    weight = 1.0
    has_braces = "{" in line or "}" in line
    if has_braces and len(tokens) > 3 and tokens[-3] == "{" and tokens[-1] == "}":
        weight = _weight(unquoted(tokens[-2]))
        del tokens[-3:]
    is_sparse = tokens[0] == "{" and tokens[-1] == "}"
    values = tokens[1:-1] if is_sparse else tokens
    if has_braces and ("{" in values or "}" in values):
        raise ValueError("a brace is out of place; braces enclose a sparse row, or a weight at the end of a row")
    if is_sparse:
        return _expanded(values, omitted), weight
    if len(values) < len(omitted) and not has_braces and len(cells := _between_commas(line)) == len(omitted):
        return cells, weight
    if len(values) != len(omitted):
        raise ValueError(
            f"this row has {len(values)} values for {len(omitted)} attributes; write ? for a missing value, "
            "and quote one with spaces or commas"
        )
    return values, weight


def _weight(text: str) -> float:
    try:
        weight = float(text)
    except ValueError:
        weight = -1.0
    if not 0 <= weight < float("inf"):
        raise ValueError(f'the row\'s weight "{text[:40]}" must be a finite number, 0 or more')
    return weight


def _expanded(pairs: list[str], omitted: list[Any]) -> list[Any]:
    """A sparse row's tokens, from the indices and values that it lists."""
    if len(pairs) % 2:
        raise ValueError("a sparse row lists an index and a value for each entry, as in {0 1.5, 3 yes}")
    row = omitted.copy()
    listed = set()
    for text, value in zip(pairs[::2], pairs[1::2], strict=True):
        index = int(text) if text.isdecimal() and len(text) < 12 else -1
        if not 0 <= index < len(row) or index in listed:
            raise ValueError(f'the index "{text[:40]}" must be from 0 to {len(row) - 1}, and come once in its row')
        listed.add(index)
        row[index] = value
    return row


def _between_commas(line: str) -> list[str]:
    """The tokens of a row that has nothing where a value is missing, as programs other than Weka write it."""
    cells = [GAP]
    is_filled = False
    for token in _VALUE_OR_COMMA.findall(line):
        if token == ",":
            cells.append(GAP)
            is_filled = False
        elif not token.startswith("%"):
            if is_filled:
                return []
            cells[-1] = token
            is_filled = True
    return cells

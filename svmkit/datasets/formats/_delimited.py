"""Splits a text file into rows of cells, and finds its separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import Any

from svmkit._files.text import as_utf8
from svmkit.datasets._grid import table_of_rows
from svmkit.datasets._rows import ListedRows, Row, Rows, ScannedRows, used_width
from svmkit.datasets._source import Source
from svmkit.datasets.formats._delimited_parser import Scanner
from svmkit.datasets.formats._quoting import without_escaped_quotes, without_single_quotes
from svmkit.tables import Table, has_unsettled_commas, is_number

SEPARATORS = ("\t", ";", "|", ",")
MAX_CELL_LENGTH = 1_000_000  # of a cell
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_SAMPLE_ROWS = 200
_SAMPLE_BYTES = 1 << 17
_MIN_SAMPLE_LINES = 5  # however long they are
_MERIT_CELLS = 2000
_TAB_OR_QUOTED = re.compile(r'("[^"\n]*")|\t')
_STRAY_QUOTE = re.compile(rb'"(?<![^\t\n]")(?!(?:[^"]++|"")*+" *(?:[\t\r\n]|\Z))')  # between tabs
_TWO_NUMBERS = re.compile(r"[\d.?] +[-+.?\d]")


def read_delimited(source: Source) -> Table:
    options = source.options
    data = as_utf8(source.raw, source.name, options.encoding, options.say)
    if options.skip:
        *skipped, data = data.split(b"\n", options.skip)
        data = b"\n" * len(skipped) + (data if len(skipped) == options.skip else b"")
    separator = _given_separator(options.separator)
    if stated := re.match(rb'"?sep=(.)"?\r?$', data, re.MULTILINE):  # Excel's hint
        data = data[stated.end() :]
        separator = separator or stated[1].decode()
    with _long_cells():
        data = _with_standard_quotes(data, separator, source)
        separator = separator or _find_separator(_head(data))
        rows = _split(data, separator, source)
    table = table_of_rows(rows, source, separator=separator, decimal=options.decimal)
    if _commas_mark_decimals(table, source):
        source.options.say(
            "The separator is the semicolon, so a comma is taken to mark decimals; --decimal . says otherwise."
        )
        return replace(table, decimal=",")
    return table


def _text(data: bytes) -> str:
    return data.decode(errors="replace").replace("\r\n", "\n")


def _head(data: bytes) -> str:
    """The first lines, from which the separator is guessed."""
    first_lines = re.match(rb"(?:\s*+[^\n]*+){%d}" % _MIN_SAMPLE_LINES, data)
    end = data.find(b"\n", max(_SAMPLE_BYTES, first_lines.end() if first_lines else 0))
    return _text(data if end < 0 else data[: end + 1])


def _with_standard_quotes(data: bytes, separator: str | None, source: Source) -> bytes:
    """Rewrites R's escaped quotes, and Weka's single ones if the rows then have one width."""
    known = (*source.expected.values, *source.expected.names)
    # A model that has learnt texts with their single quotes must find them again.
    if not source.options.as_written and b"'" in data and not any(str(text).startswith("'") for text in known):
        for candidate in [separator] if separator else SEPARATORS:
            if rewritten := without_single_quotes(data, candidate):
                head = _head(rewritten)
                is_even = len(set(map(len, _sample(head, candidate)[-20:]))) == 1
                if is_even and candidate == (separator or _find_separator(head)):
                    return rewritten
    return without_escaped_quotes(data, separator or "".join(SEPARATORS))


def _split(data: bytes, separator: str, source: Source) -> Rows:
    """Finds the rows with the compiled scanner, or else with the csv module, which says what is wrong with them."""
    if separator == " " and (b"\t" in data or b"#" in data or b'"' in data or not data.isascii()):
        data = _spaced(_text(data)).encode()
    # Tab-separated files are often written without any quoting, and a quote is then only a character.
    has_quoting = separator != "\t" or not _STRAY_QUOTE.search(data)
    if separator.isascii():
        scanner = Scanner(data, separator, has_quoting=has_quoting)
        if (layout := scanner.find_rows(MAX_CELL_LENGTH)) is not None:
            rows = ScannedRows(layout, scanner)
            source.check_cells(int(rows.lengths.sum()))
            return rows
    text = _spaced(_text(data)) if separator == " " else _text(data)
    split = []
    cells = 0
    for row in _rows(text, separator, source.name, has_quoting=has_quoting):
        cells += len(row[1])
        source.check_text_cells(cells)
        split.append(row)
    return ListedRows.of(split)


def _commas_mark_decimals(table: Table, source: Source) -> bool:
    """Whether semicolons between the cells are the only evidence of what a number such as "1,234" means."""
    if table.decimal or table.separator != ";" or b"," not in source.raw:
        return False
    # A model that has seen semicolons, or does not say, knows best what their commas mean.
    trained = source.expected.encoding
    if trained and trained.decimal and trained.separator in (";", None):
        return False
    return has_unsettled_commas(table)


@contextmanager
def _long_cells() -> Iterator[None]:
    """Raises the csv module's limit on a cell's length for a while."""
    before = csv.field_size_limit(MAX_CELL_LENGTH)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def _given_separator(given: str | None) -> str | None:
    separator = _SEPARATOR_NAMES.get(given or "", given)
    if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
        raise ValueError(f'--separator must be one character, or tab or space, not "{given}"')
    return separator


def _spaced(text: str) -> str:
    """Prepares a text for splitting at spaces.

    Tabs count as spaces. Lines that begin with # are comments, of which the last at the top may be a header.
    """
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    lines = (_TAB_OR_QUOTED.sub(lambda match: match[1] or " ", text) if "\t" in text else text).split("\n")
    first = next((k for k, line in enumerate(lines) if line.strip() and not line.startswith("#")), 0)
    top = next((k for k in reversed(range(first)) if lines[k].strip()), None)
    if top is not None and len(lines[top].lstrip("#").split()) == len(cells := lines[first].split()):
        lines[top] = lines[top].lstrip("#") if any(map(is_number, cells)) else ""
    return "\n".join("" if line.startswith("#") else line.strip() for line in lines)


def _rows(text: str, separator: str, name: str, *, has_quoting: bool) -> Iterator[Row]:
    """Splits the text into rows of cells, and leaves out the blank rows."""
    if has_quoting and separator != " " and '" ' in text:  # spaces after a closing quote
        text = re.sub(rf'(?<![^{re.escape(separator)}\n])( *"(?:[^"]++|"")*+") *', r"\1", text)
    quoting: Any = csv.QUOTE_MINIMAL if has_quoting else csv.QUOTE_NONE
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True, quoting=quoting)
    line = 1
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if "field limit" in str(error):
            unclosed = ", or its opening quote is never closed" if reader.line_num > line else ""
            raise ValueError(
                f"{name}:{line}: a cell is longer than the limit of {MAX_CELL_LENGTH:,} characters{unclosed}"
            ) from None
        raise ValueError(f'{name}:{line}: a cell is wrongly quoted ({error}); write a quote inside one as ""') from None


def _sample(text: str, separator: str) -> list[list[str]]:
    lenient = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        return list(islice((cells for cells in lenient if any(map(str.strip, cells))), _SAMPLE_ROWS))
    except csv.Error:
        return []


def _merit(rows: list[list[str]]) -> tuple[float, float]:
    """Rates a separator by the fraction of rows that have the usual width, and of cells that are numbers."""
    widths = Counter(len(cells) for cells in rows if len(cells) > 1)
    if not widths:
        return 0, 0
    # One column more or less may be a trailing separator on the header alone, or on all other rows.
    usual = max(widths, key=lambda width: (widths[width], width))
    cells = [each for row in rows[-20:] for each in row][-_MERIT_CELLS:]
    regular = sum(len(row) > 1 and usual in (len(row), len(row) + 1, used_width(row)) for row in rows)
    return round(regular / len(rows), 1), sum(is_number(cell.strip()) for cell in cells) / len(cells)


def _find_separator(head: str) -> str:
    """The separator that gives most rows the same width and, among equals, the most numbers.

    Spaces need stronger evidence, as they also occur within cells.
    """
    samples = {separator: _sample(head, separator) for separator in SEPARATORS}
    best = max(samples, key=lambda separator: _merit(samples[separator]))
    by_spaces = _sample(_spaced(head), " ")
    regular, numbers = _merit(samples[best])
    spaced_regular, spaced_numbers = _merit(by_spaces)
    if regular < 0.5:
        return " " if spaced_regular >= (0.5 if spaced_numbers >= 0.5 else 0.9) else best
    if len(set(map(len, by_spaces[1:-1]))) != 1 or len(by_spaces[1]) - len(by_spaces[0]) not in (0, 1):
        return best
    # The other separator may be a decimal comma, or a tab that only lines up the columns.
    is_uneven = best == "\t" and len({used_width(cells) for cells in samples[best][1:-1]}) > 1
    hides_numbers = 2 * sum(any(map(_TWO_NUMBERS.search, cells)) for cells in samples[best]) > len(samples[best])
    is_decimal = best == "," and not re.search(r"\D,|,\D", head[:-1] + "0")
    gains = spaced_numbers > max(numbers, 0.49)
    return " " if is_uneven or (gains and (is_decimal or (best == "\t" and hides_numbers))) else best

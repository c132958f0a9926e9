"""Dates and times of day as numbers. Saved models rest on these rules, so they depend on no locale or library."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime

import numpy as np

from svmkit._utils.types import Floats
from svmkit.tables._cells import Cells, as_flag, is_gap
from svmkit.tables._table import Table

#: How a column is read: dates that need no order, those with the day or the month first, and times without a date.
READINGS = ("ymd", "dmy", "mdy", "time")

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_EPOCH = date(1970, 1, 1).toordinal()
_PIVOT_YEAR = 69  # two-digit years, as in POSIX
_MAX_LENGTH = 60
_SAMPLE = 50
_TIME = re.compile(
    r"(?:^|t|,? (?:at )?)(\d\d?)(?::([0-5]\d)(?::([0-5]\d))?([.,]\d+)?|(?= ?[ap]\.?m))(?: ?([ap])\.?m\.?)?"
    r"(?: ?(?:z|utc|gmt))?(?: ?([-+])(\d\d):?(\d\d)?)?$",
    re.ASCII,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAME = r"(?P<month>[a-z]{3,9})\.?"
_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        r"(?P<year>\d{4})([-/.])(?P<month>\d\d?|[a-z]{3,9})\2(?P<day>\d\d?)",
        rf"(?P<one>\d\d?)([-/])(?P<other>\d\d?)\2{_YEAR}",
        r"(?P<one>\d\d?)\. ?(?P<other>\d\d?)\. ?(?P<year>\d{4})",
        r"(?P<one>\d\d)\.(?P<other>\d\d)\.(?P<year>\d\d)",  # and not a version such as 1.2.10
        rf"{_DAY}\.?[-/ ]?{_NAME},?[-/ ]?{_YEAR}",
        rf"{_NAME}[-/ ]{_DAY},?[-/ ]{_YEAR}",
        r"(?P<year>(19|20)\d\d)[-/](?P<month>\d\d)",
        rf"{_NAME},?[-/ ](?P<year>\d{{4}})",
        r"(?P<month>\d\d)/(?P<year>(19|20)\d\d)",
    )
]


def parse_datetime(text: str, reading: str) -> float | None:
    """Days since 1970 in UTC, which a text without a zone is taken for; or for "time", hours since midnight."""
    if len(text) > _MAX_LENGTH:
        return None
    text = text.lower()
    hours = 0.0
    if time := _TIME.search(text):
        hour, minute, second, fraction, half, sign, zone_hours, zone_minutes = time.groups("0")
        rest = (int(second) + float(fraction.replace(",", "."))) / 3600
        whole_hours = int(hour) if half == "0" else int(hour) % 12 + (12 if half == "p" else 0)
        hours = whole_hours + int(minute) / 60 + rest
        hours -= (int(zone_hours) + int(zone_minutes) / 60) * (-1 if sign == "-" else 1)
        text = text[: time.start()]
    if reading == "time":
        return hours if time and not text else None
    day = _day(_WEEKDAY.sub("", text), reading)
    return None if day is None else day + hours / 24


def _day(text: str, reading: str) -> int | None:
    """The days from 1970 to a date, or None if the text is no date."""
    if not (match := next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)):
        return None
    fields = match.groupdict()
    if "one" in fields:
        if reading == "ymd":
            return None
        fields["day"] = match["one" if reading == "dmy" else "other"]
        fields["month"] = match["other" if reading == "dmy" else "one"]
    year = int(fields["year"])
    month = fields["month"]
    if len(fields["year"]) == 2:
        year += 1900 if year >= _PIVOT_YEAR else 2000
    named = next((k for k, name in enumerate(_MONTHS, 1) if name.startswith(month)), 0)
    try:
        return date(year, int(month) if month.isdigit() else named, int(fields.get("day", 1))).toordinal() - _EPOCH
    except ValueError:
        return None


def reading_of_format(date_format: str) -> str:
    """Whether a `strptime` format gives dates or times of day, as one of `READINGS`."""
    return "ymd" if re.search(r"%[YyGmbBdjcx]", date_format) else "time"


def _parse_by_format(text: str, date_format: str) -> float | None:
    try:
        moment = datetime.strptime(text, date_format)
    except (ValueError, re.error):
        return None
    days = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() / 86400
    if reading_of_format(date_format) == "ymd":
        return days
    return (days - date(1900, 1, 1).toordinal() + _EPOCH) * 24  # strptime puts a bare time on that day


def parse_datetimes(cells: Cells, reading: str, date_format: str | None = None) -> Floats:
    """For each text its date or time: NaN where that is missing, and infinity where the text is something else.

    A `date_format` is tried before the `reading`.
    """

    def parse(text: str) -> float | None:
        value = _parse_by_format(text, date_format) if date_format else None
        return parse_datetime(text, reading) if value is None else value

    found = (np.nan if is_gap(text) else parse(text) for text in cells.texts)
    return np.array([np.inf if value is None else value for value in found])


def readings_of(cells: Cells) -> list[str]:
    """The `READINGS` that fit the column: none unless it holds dates or times, two if day and month may swap."""
    sample = [text for text in cells.texts[:_SAMPLE] if not is_gap(text)]
    if not any(parse_datetime(text, reading) is not None for text in sample for reading in READINGS[1:]):
        return []
    valid = {}
    for reading in READINGS:
        valid[reading] = np.isfinite(values := parse_datetimes(cells, reading))
        if reading == "ymd" and not np.isinf(values).any():
            return [reading]
    counts = {reading: cells.counts @ valid[reading] for reading in READINGS}
    best = [reading for reading in READINGS if counts[reading] == max(counts.values())]
    fitting = valid["time"] if best == ["time"] else valid["dmy"] | valid["mdy"]
    return (["ymd"] if "ymd" in best else best[:2]) if cells.mostly(fitting) else []


def order_of(columns: Iterable[list[str]]) -> str | None:
    """The order of day and month on which a table's columns agree, given their readings."""
    orders = {readings[0] for readings in columns if readings in (["dmy"], ["mdy"])}
    return orders.pop() if len(orders) == 1 else None


def read_datetimes(table: Table, position: int, cells: Cells, reading: str, date_format: str | None = None) -> Floats:
    """A column's values, with NaN for the missing. Anything else is an error."""
    values = parse_datetimes(cells, reading, date_format)
    if np.isinf(values).any():
        code = int(np.isinf(values).argmax())
        text = cells.texts[code]
        where = table.place(cells.first_row(code), position)
        orders = [order for order in ("dmy", "mdy") if reading != "time" and parse_datetime(text, order) is not None]
        if orders and reading == "ymd":
            raise ValueError(f'{where} "{text}" may have the day or the month first; pass --dates dmy or --dates mdy')
        if orders:
            first = "day" if reading == "dmy" else "month"
            raise ValueError(
                f'{where} "{text}" is no date with the {first} first; correct it, or pass --dates {orders[0]} if all '
                "are written that way"
            )
        kind = "time of day" if reading == "time" else "date"
        raise ValueError(f'{where} "{text[:40]}" is not a {kind}; correct it, or pass {as_flag("missing", text[:200])}')
    return values[cells.codes]

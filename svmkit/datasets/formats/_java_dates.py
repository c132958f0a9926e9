"""Reads dates by a pattern of Java's SimpleDateFormat, which is how ARFF declares them."""

import re
from datetime import UTC, datetime, timedelta

_PIECE = re.compile(r"'(?:[^']|'')+'|''|([A-Za-z])\1*|.", re.DOTALL)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NUMERIC_LETTERS = "yMLdDHkKhmsSu"
_ZONE = r"Z|UTC|GMT|(?:UTC|GMT)?[-+]\d\d?(?::?\d\d)?"
_WORDS = {"M": "[a-z]+", "L": "[a-z]+", "E": "[a-z]+", "a": "[ap]m", "z": _ZONE, "Z": _ZONE, "X": _ZONE}
_PIVOT_YEAR = 69  # two-digit years, as in POSIX; Java's own pivot moves with the calendar


class DatePattern:
    """A pattern such as "dd/MM/yyyy HH:mm". Names are in English, and a date without a zone is in UTC."""

    def __init__(self, pattern: str) -> None:
        pieces = [match[0] for match in _PIECE.finditer(pattern)]
        self._fields = []
        expression = ""
        for piece, following in zip(pieces, [*pieces[1:], " "], strict=False):
            if not (piece[0].isascii() and piece[0].isalpha()):
                literal = piece[1:-1] if len(piece) > 2 else piece
                expression += re.escape(literal.replace("''", "'"))
                continue
            self._fields.append(piece)
            if _is_numeric(piece):
                # Only where two numbers abut does the count of letters say how many digits there are.
                expression += rf"(\d{{{len(piece)}}})" if _is_numeric(following) else r" *+(\d{1,9}+)"
            elif piece[0] in _WORDS:
                expression += f"((?>{_WORDS[piece[0]]}))" if piece[0] in "MLE" else f"({_WORDS[piece[0]]})"
            else:
                raise ValueError(f'the date format "{pattern}" has the letter {piece[0]}, which is not read')
        self._expression = re.compile(expression, re.IGNORECASE | re.ASCII)

    def parse(self, text: str) -> datetime | None:
        """The moment in UTC, or None if the text is no date of this pattern."""
        match = self._expression.fullmatch(text.strip())
        try:
            return self._moment(match.groups()) if match else None
        except (ValueError, OverflowError):
            return None

    def _moment(self, texts: tuple[str, ...]) -> datetime:
        values: dict[str, int] = {}
        for field, text in zip(self._fields, texts, strict=True):
            letter = "M" if field[0] == "L" else field[0]
            if letter == "y" and len(field) <= 2 and len(text) == 2:
                values["y"] = int(text) + (1900 if int(text) >= _PIVOT_YEAR else 2000)
            elif _is_numeric(field):
                values[letter] = int(text)
            elif letter == "M":
                values["M"] = _MONTHS.index(text[:3].lower()) + 1
            elif letter == "a":
                values["a"] = 12 if text.lower() == "pm" else 0
            elif letter in "zZX":
                values["z"] = _offset_minutes(text)
        get = values.get
        if get("h", 0) > 12 or get("K", 0) > 11 or get("k", 0) > 24 or get("S", 0) > 999 or not 0 < get("D", 1) < 367:
            raise ValueError("a field is out of range")
        hour = get("H", get("k", get("h", get("K", 0)) % 12 + get("a", 0)) % 24)
        moment = datetime(get("y", 1970), get("M", 1), get("d", 1), hour, get("m", 0), get("s", 0), tzinfo=UTC)
        days = 0 if "d" in values else get("D", 1) - 1
        return moment + timedelta(days=days, minutes=-get("z", 0), milliseconds=get("S", 0))


def _is_numeric(piece: str) -> bool:
    return piece[0] in _NUMERIC_LETTERS and not (piece[0] in "ML" and len(piece) > 2)


def _offset_minutes(zone: str) -> int:
    if not (match := re.search(r"([-+])(\d\d?):?(\d\d)?$", zone)):
        return 0
    sign, hours, minutes = match.groups("0")
    return (int(hours) * 60 + int(minutes)) * (-1 if sign == "-" else 1)

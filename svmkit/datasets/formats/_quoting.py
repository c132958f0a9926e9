"""Rewrites R's and Weka's ways of quoting a cell in the standard one: in double quotes, with those inside doubled."""

import re

_WEKA_ESCAPES = {b"n": b" ", b"r": b" ", b"t": b" "}


def without_escaped_quotes(data: bytes, separators: str) -> bytes:
    r"""Rewrites R's \" as "", if the quotes pair up that way and not otherwise. R escapes nothing else."""
    if b"\\" not in data or b'\\"' not in data:
        return data
    edge = re.escape(separators.encode()) + rb" \r\n"

    def pairs_up(inside: bytes) -> bool:
        cell = rb'(?<![^%s])"(?:%s)*+"(?![^%s])' % (edge, inside, edge)
        return bool(re.fullmatch(rb'(?:[^"]++|%s)*+' % cell, data))

    if pairs_up(rb'[^"]++|""') or not pairs_up(rb'[^"\\]++|\\"?'):
        return data
    return data.replace(b'\\"', b'""')


def without_single_quotes(data: bytes, separator: str) -> bytes | None:
    """Rewrites Weka's 'a, b' as "a, b". Returns None unless some cells begin with a quote, and all those end so too."""
    mark = re.escape(separator.encode())
    opening = rb"'(?<![^%s\n]')" % mark
    quoted = re.compile(opening + rb"((?:[^'\\\n]++|\\.|'')*+)'(?![^%s\r\n])" % mark)
    if not quoted.search(data) or re.search(rb'"(?<![^%s\n]")' % mark, data):
        return None
    if re.search(opening, quoted.sub(b"", data)):
        return None
    return quoted.sub(lambda cell: b'"%s"' % _unescaped(cell[1]).replace(b'"', b'""'), data)


def _unescaped(cell: bytes) -> bytes:
    """A cell without Weka's escapes. An escaped line break becomes a space, so that the lines keep their numbers."""
    return re.sub(rb"""\\([nrt\\'"%])|'(')""", lambda found: found[2] or _WEKA_ESCAPES.get(found[1], found[1]), cell)

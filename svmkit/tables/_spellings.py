"""Labels and categories as people type them: the same thing spelt in several ways."""

import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable

import numpy as np

from svmkit._utils.checks import counted, listed
from svmkit.tables._cells import Cells

_VOCABULARIES: tuple[dict[str, str], ...] = (
    dict.fromkeys(("yes", "y", "true", "t", "1"), "yes") | dict.fromkeys(("no", "n", "false", "f", "0"), "no"),
    dict.fromkeys(("male", "m"), "male") | dict.fromkeys(("female", "f"), "female"),
)
_SHORT_WORDS = {"no", "ok"}
_QUOTED = re.compile(r"""["'\u2018\u201c](.+)["'\u2019\u201d]""")
_BETWEEN_WORDS = re.compile(r"(?<=[^\W\d_])[ _-]+(?=[^\W\d_])")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_MAX_TYPO_ROWS = 3
_MAX_TYPO_FRACTION = 0.2  # of the rows that have the right spelling
_MAX_TEXTS = 5000
_MAX_LENGTH = 60


def _plain(text: str) -> str:
    """The text without invisible characters, quotes, closing punctuation and the marks between its words."""
    plain = "".join(each for each in unicodedata.normalize("NFC", text) if unicodedata.category(each) != "Cf")
    plain = plain.translate(_FULL_WIDTH)
    plain = quoted[1] if (quoted := _QUOTED.fullmatch(plain)) else plain
    return _BETWEEN_WORDS.sub("", plain.rstrip(".,;:! ").strip()) or text


def _is_code(plain: str) -> bool:
    return len(plain) < 3 and plain.isalpha() and plain.casefold() not in _SHORT_WORDS


def folding(texts: Iterable[str]) -> Callable[[str], str]:
    """The function that gives all spellings of a thing the same text, in a column that has these.

    Case may matter in a code of one or two letters, as in the genotypes "Aa" and "aa", unless all the codes are short
    for words.
    """
    seen = {_plain(text).casefold() for text in texts}
    short = {text for text in seen if _is_code(text) or text.isdigit()}
    words = max(
        (each for each in _VOCABULARIES if short <= each.keys()), key=lambda each: len(seen & {*each}), default={}
    )

    def fold(text: str) -> str:
        plain = _plain(text)
        return words.get(plain.casefold()) or (plain if _is_code(plain) else plain.casefold())

    return fold


def unified(cells: Cells) -> Cells:
    """Gives each label or category its commonest spelling."""
    if len(cells.texts) > _MAX_TEXTS:
        return cells
    folded = list(map(folding(cells.texts), cells.texts))
    usual: dict[str, str] = {}
    for code in (-cells.counts).argsort(kind="stable"):
        usual.setdefault(folded[code], cells.texts[code])
    return cells.respelt(map(usual.__getitem__, folded))


def report_spellings(written: Cells, cells: Cells, name: str, say: Callable[[str], None]) -> None:
    """Says what `unified` did, and warns of spellings that may or may not mean the same."""
    codes, rows = np.unique(written.codes, return_index=True)
    pairs = ((written.texts[code], cells.texts[cells.codes[row]]) for code, row in zip(codes, rows, strict=True))
    if changes := [f'"{old}" as "{new}"' for old, new in pairs if old != new]:
        say(f'In "{name}", read {listed(changes)}; --as-written keeps them apart.')
    if len(cells.texts) <= _MAX_TEXTS and (misspellings := _possible_misspellings(cells)):
        warnings.warn(
            f'"{name}" has {listed(misspellings)}; they are kept apart, so correct any that mean the same', stacklevel=1
        )


def _possible_misspellings(cells: Cells) -> list[str]:
    """Codes that differ in case, and rare words that are one slip of the hand from a common one."""
    counts = dict(zip(cells.texts, cells.counts.tolist(), strict=True))
    found = []
    by_case: dict[str, str] = {}
    by_slip: dict[str, str] = {}
    for text in sorted(filter(None, counts), key=lambda text: -counts[text]):
        word = _plain(text).casefold()
        if by_case.setdefault(word, text) != text:
            found.append(f'"{text}" beside "{by_case[word]}"')
        elif len(word) <= _MAX_LENGTH:
            slips = [word, *(word[:k] + word[k + 1 :] for k, letter in enumerate(word) if not letter.isdigit())]
            near = next((by_slip[each] for each in slips if each in by_slip), None)
            if near and counts[text] <= min(_MAX_TYPO_ROWS, _MAX_TYPO_FRACTION * counts[near]):
                found.append(f'"{text}" in {counted(counts[text], "row")} beside "{near}" in {counts[near]}')
            elif len(word) > 2:
                by_slip |= {each: text for each in slips if each not in by_slip}
    return found

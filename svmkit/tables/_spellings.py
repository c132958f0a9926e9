"""Labels and categories as people type them: the same thing spelt in several ways."""

import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable

from svmkit._utils.checks import counted, listed
from svmkit.tables._cells import Cells

_VOCABULARIES: tuple[dict[str, str], ...] = (
    dict.fromkeys(("yes", "y", "true", "t", "1"), "yes") | dict.fromkeys(("no", "n", "false", "f", "0"), "no"),
    dict.fromkeys(("male", "m"), "male") | dict.fromkeys(("female", "f"), "female"),
)
_SHORT_WORDS = {"no", "ok"}
_QUOTED = re.compile(r"""["'\u2018\u201c](.+)["'\u2019\u201d]""")
_BETWEEN_WORDS = re.compile(r"(?<=[^\W\d_])[ _-]+(?=[^\W\d_])")
_WORD = re.compile(r"[^\W\d_]+")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_MAX_TYPO_ROWS = 3
_MAX_TYPO_FRACTION = 0.2  # of the rows that have the right spelling
_MAX_TEXTS = 5000
_MIN_WORD_LENGTH = 4
_MIN_CAPITALS_LENGTH = 6  # shorter texts in capitals are codes, as a rule
_MAX_LENGTH = 60


def _plain(text: str) -> str:
    """The text without invisible characters, quotes, closing punctuation and the marks between its words."""
    plain = "".join(each for each in unicodedata.normalize("NFC", text) if unicodedata.category(each) != "Cf")
    plain = plain.translate(_FULL_WIDTH)
    plain = quoted[1] if (quoted := _QUOTED.fullmatch(plain)) else plain
    return _BETWEEN_WORDS.sub("", plain.rstrip(".,;:! ").strip()) or text


def _is_code(plain: str) -> bool:
    return len(plain) < 3 and plain.isalpha() and plain.casefold() not in _SHORT_WORDS


def _folding_by(words: dict[str, str]) -> Callable[[str], str]:
    def fold(text: str) -> str:
        plain = _plain(text)
        return words.get(plain.casefold()) or (plain if _is_code(plain) else plain.casefold())

    return fold


def _vocabulary(seen: set[str]) -> dict[str, str]:
    """The vocabulary that has most of these texts, among those that have all their short codes."""
    fitting = (each for each in _VOCABULARIES if _short_codes(seen) <= each.keys())
    return max(fitting, key=lambda each: len(seen & each.keys()), default={})


def _short_codes(texts: Iterable[str]) -> set[str]:
    return {text for text in texts if _is_code(text) or text.isdigit()}


def first_folding(texts: Iterable[str]) -> Callable[[str], str]:
    """`folding` for models with version 1 of the rules, where "F" and "N" both mean no."""
    return _folding_by(_vocabulary({_plain(text).casefold() for text in texts}))


def folding(texts: Iterable[str]) -> Callable[[str], str]:
    """The function that gives all spellings of a thing the same text, in a column that has these.

    Case may matter in a code of one or two letters, as in the genotypes "Aa" and "aa", unless all the codes are short
    for words. They are if the column has both meanings, such as yes and no, and no two codes for one of them.
    """
    seen = {_plain(text).casefold() for text in texts}
    words = _vocabulary(seen)
    codes = _short_codes(seen) & words.keys()
    coded = {words[code] for code in codes}
    if len(coded) < len(codes) or len({words[text] for text in seen & words.keys()}) < 2:
        return _folding_by({})
    other_codes = {code for code in _short_codes(words) - codes if words[code] in coded}
    return _folding_by({text: meaning for text, meaning in words.items() if text not in other_codes})


def case_matters(cells: Cells) -> bool:
    """Whether case tells texts apart, as in "hid" and "hId".

    Typing gives words in small letters, in capitals or with a capital first. Another form is meant, unless rare.
    """
    if len(cells.texts) > _MAX_TEXTS:
        return False
    groups: dict[str, dict[str, int]] = {}
    for text, count in zip(cells.texts, cells.counts.tolist(), strict=True):
        groups.setdefault(text.casefold(), {})[text] = count
    for group in groups.values():
        common = [text for text, count in group.items() if not _is_rare(count, max(group.values()))]
        words = (word for text in common for word in _WORD.findall(text))
        if len(common) > 1 and any(word not in (word.lower(), word.upper(), word.capitalize()) for word in words):
            return True
    return False


def _is_rare(count: int, usual: int) -> bool:
    return count <= min(_MAX_TYPO_ROWS, _MAX_TYPO_FRACTION * usual)


def unified(cells: Cells) -> tuple[Cells, dict[str, str]]:
    """Gives each label or category its commonest spelling. Also returns what became of the other spellings."""
    if len(cells.texts) > _MAX_TEXTS:
        return cells, {}
    folded = list(map(folding(cells.texts), cells.texts))
    usual: dict[str, str] = {}
    for code in (-cells.counts).argsort(kind="stable"):
        usual.setdefault(folded[code], cells.texts[code])
    texts = [usual[each] for each in folded]
    return cells.respelt(texts), {old: new for old, new in zip(cells.texts, texts, strict=True) if old != new}


def report_spellings(cells: Cells, aliases: dict[str, str], name: str) -> None:
    """Warns of what `unified` did, and of spellings that may or may not mean the same."""
    if changes := [f'"{old}" as "{new}"' for old, new in aliases.items()]:
        warnings.warn(f'in "{name}", read {listed(changes)}; --as-written keeps them apart', stacklevel=1)
    if len(cells.texts) <= _MAX_TEXTS and (misspellings := _possible_misspellings(cells)):
        warnings.warn(
            f'"{name}" has {listed(misspellings)}; they are kept apart, so correct any that mean the same', stacklevel=1
        )


def _possible_misspellings(cells: Cells) -> list[str]:
    """Codes that differ in case, and rare words that are one slip of the hand from a common one."""
    counts = dict(zip(cells.texts, cells.counts.tolist(), strict=True))
    found = []
    by_case: dict[str, str] = {}
    by_slip: dict[str, list[str]] = {}
    for text in sorted(filter(None, counts), key=lambda text: -counts[text]):
        word = _plain(text).casefold()
        if by_case.setdefault(word, text) != text:
            found.append(f'"{text}" beside "{by_case[word]}"')
        elif len(word) <= _MAX_LENGTH and not any(map(str.isdigit, word)):
            slips = [word, *(word[:k] + word[k + 1 :] for k in range(len(word)))]
            alike = (common for each in slips for common in by_slip.get(each, ()))
            near = next((each for each in alike if _is_rare(counts[text], counts[each]) and _is_slip(text, each)), None)
            if near:
                found.append(f'"{text}" in {counted(counts[text], "row")} beside "{near}" in {counts[near]}')
            elif len(word) >= (_MIN_CAPITALS_LENGTH if text.isupper() else _MIN_WORD_LENGTH):
                for each in slips:
                    by_slip.setdefault(each, []).append(text)
    return found


def _is_slip(typed: str, meant: str) -> bool:
    """Whether one letter is added, dropped or changed, or two neighbours are swapped, within a word.

    A letter that stands alone, as in "type A" and "type B", is a code.
    """
    if _without_codes(typed) == _without_codes(meant):
        return False
    one = _plain(typed).casefold()
    other = _plain(meant).casefold()
    if len(one) != len(other):
        return True
    differing = [k for k, (a, b) in enumerate(zip(one, other, strict=True)) if a != b]
    return len(differing) == 1 or (len(differing) == 2 and differing[1] - differing[0] == 1)


def _without_codes(text: str) -> list[str]:
    return [word for word in _WORD.findall(text.casefold()) if len(word) >= _MIN_WORD_LENGTH]

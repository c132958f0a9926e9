"""Legends that show every name."""

from collections.abc import Sequence
from typing import Any


def add_legend(owner: Any, entries: Sequence[tuple[Any, str]], **placement: Any) -> None:
    """Adds a legend, and then sets its labels, as an older matplotlib drops any that begins with an underscore."""
    legend = owner.legend([handle for handle, _ in entries], ["?"] * len(entries), frameon=False, **placement)
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(label)

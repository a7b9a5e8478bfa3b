"""Joining words into sentences, and comparing them as people do."""

import re
import unicodedata
from collections.abc import Iterable

_TYPOGRAPHY = str.maketrans("‘’–—−", "''---")


def as_one_answer(option: str) -> str:
    """An option's wording without the marks that stand between the answers in a cell."""
    return option.replace(";", ",").replace("|", "/")


def listed(names: Iterable[str], conjunction: str = "and") -> str:
    *first, last = list(names) or [""]
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def mid_sentence(label: str) -> str:
    """Lower case at the start, unless the first word is an abbreviation."""
    first = label.split(" ")[0].split("-")[0]
    return label[:1].lower() + label[1:] if first[1:].islower() else label


def fold(text: str) -> str:
    """For values, where signs matter: `FIT+TAU` equals `fit + tau`, but `A+` is not `A-`."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", text).casefold().translate(_TYPOGRAPHY))

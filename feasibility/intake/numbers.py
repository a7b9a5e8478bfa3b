"""Numbers as people write them, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable

_SIGNS = str.maketrans("−－．", "--.")
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?")
_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?P<gap>[ ',.’])\d{3}(?:(?P=gap)\d{3})*(?:(?!(?P=gap))(?P<mark>[.,])\d+)?")


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these texts show beyond doubt."""
    marks = set()
    for text in texts:
        if text.isdecimal() or _TWO_WAYS.fullmatch(text):
            continue
        if grouped := _GROUPED.fullmatch(text):
            marks.add(grouped["mark"])
        elif _PLAIN.fullmatch(text.replace(",", ".")):
            marks.update(mark for mark in ".," if mark in text)
    return marks - {None}


def could_be_thousands(text: str) -> bool:
    return bool(_TWO_WAYS.fullmatch(text))


def number(text: str, marks: set[str] | frozenset[str] = frozenset()) -> float | None:
    """`marks`, from the values around it, decide what `1,234` is; if they cannot, it is unreadable."""
    text = text.translate(_SIGNS).removeprefix("'")  # the apostrophe keeps Excel from changing it
    if "·" in text:  # a raised point is never between thousands
        return float(plain) if re.fullmatch(r"[-+]?\d{1,15}\.\d{1,15}", plain := text.replace("·", ".")) else None
    if _TWO_WAYS.fullmatch(text):
        mark = text[-4]
        if marks == {",", "."} - {mark}:
            text = text.replace(mark, "")
        elif mark == "," and marks != {","}:
            return None
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped["gap"], "")
    text = text.replace(",", ".")
    return float(text) if _PLAIN.fullmatch(text) and math.isfinite(float(text)) else None


def as_text(value: float) -> str:
    return str(int(value)) if value.is_integer() and abs(value) < 1e16 else repr(value)

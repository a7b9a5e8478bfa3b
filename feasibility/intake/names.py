"""Comparing names as people do: without regard to case, spacing, accents or a date added."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
DATE_IN_NAME = re.compile(
    r"(?<!\d)(?:\d{4}[-_. ]\d\d?[-_. ]\d\d?|(?:19|20)\d{6}|\d\d?[-_. ]\d\d?[-_. ](?:\d{4}|\d\d)|\d{4}20\d\d"
    rf"|\d\d?(?:st|nd|rd|th)?[-_. ]?{_MONTH}[-_. ]?(?:\d{{4}}|\d\d)|(?<![a-z]){_MONTH}[-_. ]\d\d?,?[-_. ]\d{{4}})(?!\d)",
    re.IGNORECASE,
)
_STAMP = re.compile(rf"(?:{DATE_IN_NAME.pattern})(?:[-_ T]+\d\d[-_.:h]?\d\d(?:[-_.:]?\d\d)?)?|\(\d+\)", re.IGNORECASE)


def words(text: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", plain.casefold())


@lru_cache(maxsize=65_536)
def key(name: str) -> str:
    """Equal for `Participant Id`, `participant_id` and `ParticipantID`; not for `q1_1` and `q11`."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(words(name)))


def undated(name: str) -> str:
    """A file's or sheet's name without the date, time or copy number that changes from week to week."""
    return _STAMP.sub("", name).strip(" _-.") or name


def fold(text: str) -> str:
    """For values, where signs matter: `FIT+TAU` equals `fit + tau`, but `A+` is not `A-`."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", text).casefold().translate(_TYPOGRAPHY))


_TYPOGRAPHY = str.maketrans("‘’–—−", "''---")


class Spellings:
    """Finds the code meant by a text that is its code or its label, spelt loosely. A tie finds nothing."""

    def __init__(self, choices: Iterable[tuple[str, str]]) -> None:
        pairs = list(choices)
        self._exact = {label: code for code, label in reversed(pairs)} | {code: code for code, _ in pairs}
        self._loose: dict[tuple[int, str], set[str]] = {}
        for code, label in pairs:
            for form in (*self._forms(code), *self._forms(label)):
                self._loose.setdefault(form, set()).add(code)

    def find(self, text: str) -> str | None:
        if text in self._exact:
            return self._exact[text]
        for form in self._forms(text):
            if len(codes := self._loose.get(form, set())) == 1:
                return next(iter(codes))
        return None

    @staticmethod
    def _forms(text: str) -> list[tuple[int, str]]:
        signs = "".join(re.findall(r"[<>≤≥]|^-|[-+]$", fold(text)))
        return [(0, fold(text)), (1, key(text) + signs or fold(text))]


def quoted(text: object, longest: int = 60) -> str:
    shown = " ".join(str(text).split())
    return f"'{shown[:longest]}…'" if len(shown) > longest else f"'{shown}'"


def listed(names: Iterable[str], most: int = 8) -> str:
    every = list(names)
    shown = every[:most] + ([f"{len(every) - most} more"] if len(every) > most else [])
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))

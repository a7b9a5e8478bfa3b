"""Reading a column of numbers, where some come with a unit, a percent sign or an answer's wording."""

import re
from collections.abc import Collection, Mapping

from feasibility.intake.answers import is_gap, score_of, worded_score
from feasibility.intake.fault import Fault
from feasibility.intake.numbers import could_be_thousands, decimal_marks, number
from feasibility.intake.units import unit_named
from feasibility.study.table import Column

_WITH_UNIT = re.compile(r"([-−+]?[\d.,]{1,20})\s*\(?([^\d\s.,(][^()]{0,14})\)?")
_LONGEST_SCALE = 11  # answers, as from 0 to 10


class Quantities:
    """`texts` are the column's distinct cells, which settle what any one of them means."""

    def __init__(self, column: Column, texts: Collection[str], marks: set[str], unit: str | None) -> None:
        self.column, self.unit = column, unit
        self.measured = {text: parts for text in texts if (parts := _with_unit(text))}
        self.marks = decimal_marks([*texts, *(figure for figure, _ in self.measured.values())]) or marks
        self.numbers = {text: number(text, self.marks) for text in texts}
        self.plain = [value for value in self.numbers.values() if value is not None]
        self.units = {unit for _, unit in self.measured.values()}

    def __call__(self, text: str) -> float | Fault | None:
        value = self.numbers[text]
        read = self._written_out(text) if value is None else value
        if isinstance(read, Fault):
            return read if read.kept is None else self._fault_in(read.kept) or read
        return None if read is None else self._fault_in(read) or read

    def _written_out(self, text: str) -> float | Fault | None:
        if text in self.measured:
            return self._in_its_unit(*self.measured[text])
        if is_gap(text):
            return None
        worded = worded_score(text)
        if worded:
            return self._beside_words(worded[0])
        label = re.escape(self.column.label) + ("|s(?:ess)?" if self.column.name == "session" else "")
        counted = number(re.sub(rf"(?i)^(?:{label})\s*|(?<=\d)(?:st|nd|rd|th)(?: {label})?$", "", text))  # "Session 3"
        if counted is not None and self.column.whole:
            return counted
        if self.unit == "minutes" and (clock := re.fullmatch(r"0?(\d):([0-5]\d):([0-5]\d)", text)):
            return 60 * int(clock[1]) + int(clock[2]) + int(clock[3]) / 60
        if re.match(r"\d{4}-\d\d-\d\d", text):
            problem = "is a date. If Excel made it from a number, format the cell as a number and enter it again"
            return Fault("unreadable", problem)
        if could_be_thousands(text):
            return Fault("unreadable", "could have a decimal comma or a thousands separator. Write it without a comma")
        return Fault("unreadable", "cannot be read as a number. Enter the number alone, or leave it blank")

    def _beside_words(self, score: float) -> float | Fault:
        """On a scale, words are the answer's own. Among measurements they are a note, which may change its meaning."""
        if self.column.whole or len(self.plain) <= _LONGEST_SCALE:
            return score
        if min(self.plain) <= score <= max(self.plain):
            return Fault("unusual_value", f"is read as {score:g}. Move the note to a column of its own", score)
        return Fault("unreadable", "has words with it, and is unlike the other numbers. Enter the number alone")

    def _in_its_unit(self, figure: str, unit: str) -> float | Fault:
        value = number(figure, self.marks)
        if value is None:
            return Fault("unreadable", "cannot be read as a number. Enter the number alone, or leave it blank")
        if unit == "%" and self.unit in (None, "%"):
            return self._percentage(value)
        if self.unit:
            return value if unit == self.unit else Fault("other_unit", f"is not in {self.unit}. Convert it")
        if len(self.units) > 1:
            return Fault("other_unit", "is in a column that mixes units. Convert it, or give the outcome its unit")
        if not self.plain:
            return value
        if 0.7 * min(self.plain) <= value <= 1.4 * max(self.plain):
            problem = "has a unit where others have none, and is taken to be in the same. Enter the number alone"
            return Fault("other_unit", problem, value)
        return Fault("other_unit", "seems to be in another unit than the rest. Convert it, and enter the number alone")

    def _percentage(self, shown: float) -> float | Fault:
        """70.5% is 70.5, as it looks, unless the column holds proportions."""
        has_proportions = any(0 < value < 1 for value in self.plain) and max(self.plain) <= 1 < shown
        if has_proportions or (self.column.range and self.column.range[1] <= 1):
            return shown / 100
        if self.plain and shown > max(100, 10 * max(self.plain)):
            return Fault("other_unit", "is far above the rest, as if formatted as a percentage later. Enter it again")
        return shown

    def _fault_in(self, value: float) -> Fault | None:
        column = self.column
        is_further_session = column.name == "session" and value >= 1  # it took place, so it is queried but counts
        if column.range and not column.range[0] <= value <= column.range[1] and not is_further_session:
            check = "unknown_session" if column.name == "session" else "out_of_range"
            outside = f"is outside the range {column.range[0]:g} to {column.range[1]:g}"
            if column.kept_range and column.kept_range[0] <= value <= column.kept_range[1]:
                return Fault(check, f"{outside}. It counts only under a version that allows it. Check it", value)
            return Fault(check, f"{outside}. Correct it")
        if column.whole and not column.keeps_fractions and not value.is_integer():
            return Fault("out_of_range", "is not a whole number. Correct it")
        return None


def _with_unit(text: str) -> tuple[str, str] | None:
    found = None if text.isdecimal() else _WITH_UNIT.fullmatch(text)
    unit = found and unit_named(found[2])
    return (found[1], unit) if found and unit else None


def _number_in(label: str) -> float | None:
    measured = _with_unit(label)
    return number(measured[0]) if measured else score_of(label)


def labels_are_scores(choices: Mapping[str, str], column: Column) -> bool:
    """Whether a dictionary's labels carry the numbers, as when REDCap codes `0 - Never` as 1.

    Codes that fit the study's range outweigh labels that do not.
    """
    answers = {code: _number_in(label) for code, label in choices.items() if not is_gap(label)}
    if not answers or None in answers.values():
        return False
    low, high = column.range or (float("-inf"), float("inf"))

    def fit(values: Collection[float | None]) -> bool:
        return all(value is not None and low <= value <= high for value in values)

    return fit(answers.values()) or not fit([number(code) for code in answers])


def disagreement(choices: Mapping[str, str], column: Column) -> str:
    """Why a dictionary's codes cannot be taken for the scores, where its labels do not give them all either."""
    answers = {number(code): label for code, label in choices.items() if not is_gap(label)}
    if not answers or None in answers or labels_are_scores(choices, column):
        return ""
    codes = sorted(code for code in answers if code is not None)
    if column.range and column.whole and len(codes) == column.range[1] - column.range[0] + 1:
        if (codes[0], codes[-1]) == column.range:
            return ""
        return f"its codes run from {codes[0]:g} to {codes[-1]:g}, and the study's scores from {column.range[0]:g}"
    openings = {code: number(label.partition(" ")[0]) for code, label in answers.items()}  # as in "0 never"
    for code, label in answers.items():
        if score_of(label) not in (None, code) or (None not in openings.values() and openings[code] != code):
            return f"the code {code:g} has the label '{label[:40]}'"
    return ""

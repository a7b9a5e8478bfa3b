"""Keeping names, contact details and health service numbers out of the extract."""

import re
from collections.abc import Collection
from dataclasses import replace
from datetime import date

from feasibility.intake.answers import YES_NO, is_no_answer
from feasibility.intake.dates import candidate_dates
from feasibility.intake.names import key, listed, words
from feasibility.intake.sheet import Sheet

_WHOSE = r"(?:(?:patient|participant|subject|client|pt|pat|ppt|carer|gp|contact|home|work|nok|next of kin)s? ?(?:s )?)"
_NAMED = re.compile(
    rf"{_WHOSE}*(?:(?:first|last|middle|full|given|family|maiden|preferred|sur|fore|f|l) ?)?names?(?: \d)?"
    rf"|{_WHOSE}*(?:initials|next of kin|(?:postal |street )?address(?: line)?(?: \d)?|contact details|street)"
    r"|(?:.* )?(?:surname|forenames?|(?:first|last) ?name|dob|d o b|date of birth|birth ?date|brth(?:dtc|dat))"
    r"|(?:.* )?(?:post|zip) ?code"
    r"|(?:.* )?(?:e ?mail(?: address)?|mrn|ssn"
    r"|(?:nhs|chi|hospital|medical record|social security) ?(?:no|num|number|id))"
)
_NUMBERED = re.compile(r"\b(?:(?:tele)?phone|tel|mobile|landline|fax|contact n\w+|nhs|chi)\b")
_EMAIL = r"(?<![\w.+-])[\w.+-]{1,64}@[\w-]+\.[\w.-]*\w"
_PHONE = r"(?<![\w.])(?:\+\d\d(?:[ ()-]{0,2}\d){8,11}|\(?0[1-37](?:[ )-]{0,2}\d){9}|\(\d{3}\) ?\d{3}-\d{4})(?!\w)"
_POSTCODE = r"[A-Z]{1,2}\d[A-Z\d]? \d[A-Z]{2}"
_NHS_NUMBER = re.compile(r"\b\d{3}[ -]?\d{3}[ -]?\d{4}\b")
_CONTACT = re.compile(f"{_EMAIL}|{_PHONE}|{_POSTCODE}")
_BIRTH = re.compile(r"birth|\bborn\b|\bdob\b|d o b|brth")
_ROWS = 5000
_SAMPLE = 200  # distinct values


def without_identifiers(
    sheet: Sheet, expected: Collection[str], dates: Collection[str] = (), vouched: Collection[str] = ()
) -> tuple[Sheet, list[str]]:
    """Each collection holds keys of headings.

    `expected` are the study's own columns, whose names alone never condemn them; `dates` are those that it reads as
    dates; and `vouched` are those that it says identify nobody.
    """
    dropped = [
        column
        for column, texts in sheet.distinct(_ROWS).items()
        if key(column) not in vouched
        and _identifies(sheet, column, texts, key(column) in expected, key(column) in dates)
    ]
    if not dropped:
        return sheet, []
    note = f"Dropped from {sheet.title}, as they identify people: {listed(map(sheet.header, dropped), most=40)}."
    return replace(sheet, cells=sheet.cells.drop(columns=dropped), dropped=tuple(dropped)), [note]


def _identifies(sheet: Sheet, column: str, texts: list[str], expected: bool, read_as_date: bool) -> bool:
    about = sheet.about(column)
    if about.choices:
        return about.identifier
    values = [text for text in texts[:_SAMPLE] if not is_no_answer(text)]
    titles = [" ".join(words(text[:100])) for text in (sheet.header(column), about.label)]
    if about.identifier:
        # Some projects flag every date, as American privacy law counts them all. A trial cannot do without its own.
        return any(map(_BIRTH.search, titles)) or not (read_as_date or _are_recent_dates(values))
    contacts = sum(bool(_CONTACT.fullmatch(text)) for text in values if len(text) < 100)
    is_key = expected or column == sheet.cells.columns[0]
    is_named_as_key = is_key or bool(re.search(r"\b(?:id|study|trial)\b", titles[0]))
    if contacts > len(values) / 2:
        is_plain_number = is_key and all(map(str.isdecimal, values))
        if not (is_plain_number or (is_named_as_key and _are_numbered_in_turn(values))):
            return True
    if len(values) > 1 and sum(map(_is_nhs_number, values)) > 0.8 * len(values):
        return True
    if expected or (values and all(text.lower() in YES_NO for text in values)):
        return False
    long_numbers = any(len(re.findall(r"\d", text)) >= 9 and not re.match(r"\d+[-/]\d+[-/]", text) for text in values)
    return any(_NAMED.fullmatch(title) or (long_numbers and _NUMBERED.search(title)) for title in titles)


def _are_recent_dates(values: list[str]) -> bool:
    this_year = date.today().year
    days = [next(filter(None, candidate_dates(text, this_year)), None) for text in values]
    return sum(day is not None and day.year > this_year - 10 for day in days) > 0.8 * len(values)


def _are_numbered_in_turn(values: list[str]) -> bool:
    """Study numbers such as 0101-001-0007 can look like telephone numbers, but people's do not run on by one."""
    numbers = {int(re.sub(r"\D", "", text)) for text in values if re.fullmatch(r"\d[\d -]{7,15}\d", text)}
    return sum(number + 1 in numbers for number in numbers) >= max(1, len(values) / 3)


def _is_nhs_number(text: str) -> bool:
    """Ten digits, the last being the modulus 11 check digit."""
    digits = re.findall(r"\d", text) if _NHS_NUMBER.fullmatch(text) else []
    return bool(digits) and sum(int(digit) * (10 - place) for place, digit in enumerate(digits)) % 11 == 0


def redacted(text: str) -> str:
    """Free text without the email addresses, telephone numbers and NHS numbers typed into it."""
    text = re.sub(f"{_EMAIL}|{_PHONE}", "[removed]", text)
    return _NHS_NUMBER.sub(lambda found: "[removed]" if _is_nhs_number(found[0]) else found[0], text)

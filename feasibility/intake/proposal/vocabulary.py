"""The words that trial databases use, and how alike two headings are."""

from collections.abc import Sequence
from functools import lru_cache

from feasibility.intake.names import words
from feasibility.study.study import Study

Phrase = tuple[str, ...]

_SYNONYMS = {
    "date": "dat dt dte datetime on when",
    "randomisation": "rand rando random randomised randomise rnd",
    "arm": "group grp allocation allocated alloc trt treatment condition assigned",
    "participant": "patient subject subj pt pat ppt person record client study trial",
    "id": "no num number nr code identifier ref",
    "site": "centre center hospital institute clinic dag",
    "gender": "sex",
    "consent": "consented cons ic",
    "visit": "timepoint assessment vis wave",
    "session": "sess ses",
    "minutes": "min mins length duration",
    "mode": "delivered delivery method format",
    "therapist": "nurse counsellor clinician practitioner facilitator",
    "kind": "type status",
    "reason": "why",
    "description": "details desc",
    "screening": "screen screened scr",
    "adverse": "ae aes sae",
    "deviation": "deviations pd pds violation violations breach",
    "died": "death deceased dead dod",
    "withdrew": "withdrawn withdrawal withdrawals withdraw",
    "lost": "ltfu",
    "stopped": "discontinued discontinuation stop",
    "decline": "declined declining refused refusal",
    "missed": "miss",
}
_USUAL = {other: word for word, others in _SYNONYMS.items() for other in others.split()}
_FILLER = {"of", "the", "a", "at", "to", "in", "for", "was", "is", "item", "q", "question", "score", "total"}

# Words in the name of a sheet, a form or a column that point to a table.
TOPICS = {
    "sites": "site",
    "screening": "screening eligibility",
    "participants": "participant enrolment enrollment randomisation demographics",
    "visits": "visit followup follow outcomes questionnaires",
    "sessions": "session therapy intervention attendance",
    "events": "events clinical endpoints",
    "exits": "exits withdrew stopped termination disposition dropouts change",
    "adverse_events": "adverse safety harms",
    "deviations": "deviation",
    "diary": "diary daily timeline",
}
# Other names for a column, beside its own and its label.
ALIASES = {
    "participant_id": ("id", "subjid", "usubjid", "pid"),
    "visit": ("event", "time point"),
    "session": ("session number",),
    "term": ("event", "description", "diagnosis"),
    "category": ("type",),
    "related": ("relation", "causality"),
    "serious": ("sae",),
    "opened": ("open", "start"),
    "closed": ("close", "end"),
}


@lru_cache(maxsize=20_000)
def phrase(text: str) -> Phrase:
    found = (str(int(word)) if word.isdecimal() else _USUAL.get(word, word) for word in words(_spaced(text[:200])))
    return tuple(word for word in found if word not in _FILLER)


def _spaced(text: str) -> str:
    """`RandDate` as two words."""
    return "".join(f" {b}" if a.islower() and b.isupper() else b for a, b in zip(f" {text}", text, strict=False))


def initials(name: Sequence[str]) -> list[Phrase]:
    """`ql` and `qol`, from the words of Quality of life."""
    spelt = (name, [word for word in name if word not in _FILLER])
    return [("".join(word[0] for word in each),) for each in spelt if len(each) > 1]


def same_word(one: str, other: str) -> bool:
    short, long = (one, other) if len(one) < len(other) else (other, one)
    return one == other or (len(short) >= 4 and short.isalpha() and long.startswith(short))


def likeness(wanted: Sequence[Phrase], offered: Sequence[Phrase]) -> float:
    """From 0 to 1: mostly how much of a wanted phrase is there, and partly how little else is."""

    def covered(these: Phrase, those: Phrase) -> float:
        return sum(any(same_word(a, b) for b in those) for a in these) / len(these)

    pairs = ((a, b) for a in wanted if a for b in offered if b)
    return max((0.65 * covered(a, b) + 0.35 * covered(b, a) for a, b in pairs), default=0)


def mentions(topic: Phrase, phrases: Sequence[Phrase]) -> bool:
    return any(same_word(word, other) for word in topic for found in phrases for other in found)


def visit_tags(study: Study) -> list[tuple[Phrase, str]]:
    """Ways to name each visit within a heading, the longest first. A way that suits two visits is left out."""
    tags: dict[Phrase, set[str]] = {}
    for name, visit in study.visits.items():
        spans = {
            "day d": visit.day or 0,
            "week wk w": round((visit.day or 0) / 7),
            "month mo m": round((visit.day or 0) / 30.4),
        }
        texts = [name, visit.label, *(("baseline", "base", "bl", "t0", "v0") if visit.day is None else ())]
        for units, count in spans.items():
            if count or visit.day is None:
                texts += [
                    text
                    for unit in units.split()
                    for text in (f"{unit} {count}", f"{count} {unit}", f"{count} {unit}s")
                ]
        for text in texts:
            tags.setdefault(phrase(text), set()).add(name)
    return [(tag, min(tags[tag])) for tag in sorted(tags, key=len, reverse=True) if tag and len(tags[tag]) == 1]


def without_tag(text: Phrase, tags: Sequence[tuple[Phrase, str]]) -> tuple[str | None, Phrase]:
    """The visit named at either end of a phrase, or else within it, and the rest of the phrase."""
    hits = [
        (0 < start < len(text) - len(tag), visit, text[:start] + text[start + len(tag) :])
        for tag, visit in tags
        for start in range(len(text))
        if text[start : start + len(tag)] == tag
    ]
    return min(hits, key=lambda hit: hit[0])[1:] if hits else (None, text)

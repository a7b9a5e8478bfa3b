"""What a sheet's own codes seem to mean. A bare number is never guessed."""

import re

from feasibility.intake.proposal.vocabulary import likeness, phrase, visit_tags, without_tag
from feasibility.study.layout import Column
from feasibility.study.study import Study

_EXITS = {  # the first that fits
    "died": r"died|death|dece?ased|dead",
    "lost": r"lost|ltfu",
    "withdrew_all_data": r"\b(?:no|all|remove\w*|delete\w*) data\b|data (?:\w+ ){0,3}(?:removed|deleted|destroyed|not)",
    "stopped_treatment": r"stopped|discontinu|(?:from|of) (?:the )?(?:treatment|therapy|intervention)",
    "withdrew": r"withdr",
}


def exit_kind(text: str) -> str | None:
    return next((kind for kind, pattern in _EXITS.items() if re.search(pattern, text.lower().replace("_", " "))), None)


def guess(label: str, column: Column, study: Study) -> str | None:
    text = phrase(label)
    if column.kind != "choice":
        return None
    if column.name == "kind":
        return exit_kind(label)
    if column.name == "visit":
        days = {
            str(visit.day): name for name, visit in study.visits.items() if visit.day and visit.day > len(study.visits)
        }
        return without_tag(text, visit_tags(study))[0] or days.get(label)
    if column.name == "arm":  # a wrong guess would swap the arms, so only the plainest is made
        plain = {"control": study.arms[0], "intervention": study.arms[-1]} if len(study.arms) == 2 else {}
        return plain.get(label.lower().removesuffix(" group").removesuffix(" arm"))
    scores = sorted((likeness([phrase(code), phrase(own)], [text]), code) for code, own in column.choices)
    is_clear = scores and scores[-1][0] >= 0.6 and (len(scores) == 1 or scores[-1][0] > scores[-2][0])
    return scores[-1][1] if is_clear and not label.isdecimal() else None

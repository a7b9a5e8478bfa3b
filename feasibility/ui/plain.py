"""Streamlit reads labels and messages as Markdown, so users' text is escaped before it goes into one."""

import re

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Emoji, links and arrows are recognised after escapes are undone, so an invisible joiner breaks them up.
_RECOGNISED_LATER = re.compile(r":(?=[\w+/-])|(?<=\w)@|(?<=www)\.|[<>~](?=[-=])|-(?=[->])", re.IGNORECASE)


def plain(text: object) -> str:
    broken = _RECOGNISED_LATER.sub(lambda found: found[0] + "\u2060", " ".join(str(text).split()))
    return _PUNCTUATION.sub(lambda found: "\\" + found[0], broken)

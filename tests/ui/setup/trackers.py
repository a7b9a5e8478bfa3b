"""Invented trackers whose true counts are known, and what the upload page says of them."""

import io
import json
from datetime import date

import openpyxl

from feasibility.common.paths import ROOT

TRACKERS = ROOT / "tests/data/trackers"


def tracker(name):
    """Its files, and the true counts among those that the page shows."""
    truth = json.loads((TRACKERS / name / "truth.json").read_text("utf-8"))
    del truth["baseline_mean"]
    return sorted((TRACKERS / name / "export").iterdir()), truth


def facts(buttons):
    """From the words on the buttons, such as "12 withdrew"."""
    counts = {what.strip(): int(number) for number, _, what in (text.partition(" ") for text in buttons)}

    def starting(words):
        return sorted(number for what, number in counts.items() if what.startswith(words))

    return {
        "screened": counts["screened"],
        "eligible": counts["eligible"],
        "randomised": counts.get("randomised") or counts["enrolled"],
        "arms": starting("in "),
        "sites": starting("at "),
        "attended": starting("came at "),
        "sessions": counts["sessions attended"],
        "withdrew": counts["withdrew"],
        "lost": counts["lost to follow-up"],
        "serious_events": sum(starting("serious event")),
    }


def with_one_more_screened(file):
    """The file as it is in a later week."""
    if file.suffix == ".xlsx":
        book, saved = openpyxl.load_workbook(file), io.BytesIO()
        book["Screening log"].append(["S999", "Westgate", date(2026, 12, 1), "N"])
        book.save(saved)
        return saved.getvalue()
    if "Dictionary" in file.name:
        return file.read_bytes()
    row = "999,screening_arm_1,,,westgate,2026-12-01,0" if "_DATA_" in file.name else "R999,Westgate,01/12/2026,No"
    lines = file.read_text("utf-8").splitlines()
    return "\n".join([*lines, row + "," * (lines[0].count(",") - row.count(","))]).encode()

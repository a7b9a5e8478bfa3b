"""A trial manager's way from their own files to the dashboard."""

import re

import pytest
from playwright.sync_api import expect

from feasibility.study_file import parse_study
from tools.driving import choose, drop, enter, go_to, press, settle

STUDY = """
format = 1
name = "Invented"
arms = ["Control", "Therapy"]
visits.baseline = {}
visits.later = { label = "Later", day = 90, window = [80, 100] }
outcomes.mood = { column = "mood" }
"""
PEOPLE = "participant_id,randomisation_date,arm\nA,2025-01-02,Control\nB,2025-01-03,Therapy\n"
UNFAMILIAR = """Kennung;Zuteilung am;Zweig;Termin A;Punkte A;Termin B;Punkte B
K1;14.01.2025;1;13.01.2025;10;14.04.2025;7,5
K2;15.01.2025;2;14.01.2025;12;;
K3;16.01.2025;2;15.01.2025;14;16.04.2025;9
"""


class Manager:
    def __init__(self, page):
        self.page, self.main = page, page.get_by_test_id("stMain")

    def open(self, title):
        go_to(self.page, title)

    def drop(self, files):
        drop(
            self.page,
            [{"name": name, "mimeType": "text/plain", "buffer": text.encode()} for name, text in files.items()],
        )

    def press(self, name, role="button"):
        press(self.page.get_by_role(role, name=name).last)

    def choose(self, label, option):
        choose(self.page, label, option)

    def type(self, label, text):
        enter(self.page.get_by_label(label, exact=True).last, text)

    def sees(self, text):
        expect(self.main).to_contain_text(text)

    def confirm(self):
        self.press("Show this extract")
        expect(self.page.locator("h1")).to_have_text("Overview")


@pytest.fixture
def manager(page, demonstration):
    page.goto(f"{demonstration}/upload")
    settle(page)
    return Manager(page)


def test_an_unfamiliar_export_is_mapped_once_and_then_dropped_in(manager):
    manager.drop({"study.toml": STUDY, "Liste 2025-06-02.csv": UNFAMILIAR})
    manager.press("Match them to Invented")
    manager.choose("Date of randomisation", "Zuteilung am")
    manager.choose("Arm", "Zweig")
    for code, arm in (("1", "Control"), ("2", "Therapy")):
        press(manager.main.get_by_text(re.compile(rf"^{code} \(")))
        manager.press(arm)
    manager.press("This is right")
    manager.press("We do not record this")  # screening
    manager.choose("Sheet or file", "Liste")
    for visit, column in (("Baseline", "Termin A"), ("Later", "Termin B")):
        manager.type("Add a visit, by its name", visit)
        manager.choose("Who came", column)
    manager.press("This is right")
    manager.press("Outcomes")
    manager.choose("Mood at Baseline", "Punkte A")
    manager.choose("Mood at Later", "Punkte B")
    manager.sees("participants (3) and visits (5)")
    manager.confirm()
    manager.sees("3 randomised")
    manager.open("Retention")
    manager.sees("2 of 3")

    manager.open("Upload")
    next_week = UNFAMILIAR.replace("Punkte B\n", "Punkte B;Notiz\n") + "K4;03.06.2025;1;02.06.2025;11;;;neu\n"
    manager.drop({"Liste 2025-06-09.csv": re.sub(r"(?m)^(K[123];.*)$", r"\1;", next_week)})
    manager.sees("has gained these columns: Notiz")
    manager.confirm()
    manager.sees("4 randomised")
    manager.sees("9 Jun 2025")

    manager.open("Upload")
    manager.drop({"Liste 2025-06-16.csv": UNFAMILIAR.replace("Zweig", "Zweig neu")})
    manager.sees("still needs the column Zweig")
    manager.choose("Arm", "Zweig neu")
    manager.sees("2 (2 rows) → Therapy")
    manager.sees("participants (3) and visits (5)")


def test_a_refused_upload_leaves_the_screen_as_it_was(manager, new_page, demonstration):
    manager.drop({"study.toml": STUDY, "participants 2025-02-03.csv": PEOPLE})
    manager.confirm()
    manager.sees("2 randomised")
    before = manager.main.inner_text()
    manager.open("Upload")
    for fault, content in {
        "Placebo": PEOPLE + "C,2025-01-04,Placebo\n",
        "row 4": PEOPLE + "B,2025-01-09,Control\n",
    }.items():
        manager.drop({"participants.csv": content})
        expect(manager.page.get_by_test_id("stAlert").filter(has_text="was refused")).to_contain_text(fault)
        expect(manager.page.get_by_role("button", name="Show this extract")).to_have_count(0)
    manager.drop({"participants.csv": "participant_id,arm\nA,Control\n"})
    manager.sees("There is no column 'randomisation_date'")
    expect(manager.page.get_by_role("button", name="Show this extract")).to_have_count(0)
    manager.open("Overview")
    expect(manager.main).to_have_text(before, use_inner_text=True)

    stranger = new_page()
    stranger.goto(f"{demonstration}/upload")
    settle(stranger)
    expect(stranger.get_by_test_id("stMain")).to_contain_text("No export yet?")


def test_a_study_is_set_up_from_nothing_around_waiting_files(manager):
    manager.drop(
        {"participants 2025-06-02.csv": PEOPLE, "visits.csv": "participant_id,visit,date\nA,3 months,2025-04-03\n"}
    )
    manager.press("Set up or change the study")
    manager.press("Start a new study")
    manager.sees("Short name: Fill this in.")
    manager.type("Short name", "Invented")
    manager.type("Arm 2", "Therapy")
    manager.press("Visits", "tab")
    manager.type("New visit", "3 months")
    manager.type("First day of window", "77")
    manager.type("Last day of window", "105")
    manager.press("Criteria", "tab")
    manager.choose("Add a criterion", "Retention: followed up")
    manager.type("Green limit (%)", "80")
    manager.type("Red limit (%)", "60")
    manager.type("Name", "Seen again")
    with manager.page.expect_download() as download:
        manager.press("Download the study file")
    study = parse_study(download.value.path().read_bytes())
    assert (study.arms, study.window("3_months")) == (("Control", "Therapy"), (77, 105))
    manager.press("Use for this upload")
    manager.confirm()
    manager.sees("Seen again")
    manager.sees("1 of 2")

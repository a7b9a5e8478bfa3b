"""From an empty app to a published overview, with a team's own tracker. Every action is counted as a step."""

import re

from playwright.sync_api import expect

from tests.ui.setup.trackers import facts, tracker, with_one_more_screened
from tools import driving
from tools.driving import choose, drop, enter, press


class Newcomer:
    def __init__(self, page):
        self.page, self.main, self.steps = page, page.get_by_test_id("stMain"), 0

    def drop(self, files, shown="Are these your numbers?"):
        drop(self.page, files)
        self.sees(shown)
        self.steps += 1

    def press(self, name, role="button"):
        press(self.page.get_by_role(role, name=name).first)
        self.steps += 1

    def type(self, label, text):
        enter(self.page.get_by_label(label, exact=True), text)
        self.steps += 1

    def choose(self, label, option):
        choose(self.page, label, option)
        self.steps += 1

    def sees(self, text):
        expect(self.main).to_contain_text(text)

    def counts(self):
        return facts(self.page.locator(".st-key-counts button:visible").all_inner_texts())


def test_a_tracker_is_published_with_its_true_counts_in_few_steps(serving, page, tmp_path):
    files, truth = tracker("excel-tracker")
    with serving(*driving.SERVE, FEASIBILITY_STORE=str(tmp_path)) as address:
        page.goto(address)
        person = Newcomer(page)
        person.sees("Drop in your tracker")
        person.drop(files, "three numbers")
        page.get_by_label("Randomised or enrolled").fill(str(truth["randomised"]))
        person.steps += 1
        person.press("Continue")
        person.sees("Your numbers agree")
        found = person.counts()
        assert {fact: found[fact] for fact in truth} == truth
        person.press(re.compile(r"^\d+ came at"))
        person.sees("From ")
        person.type("Trial's name", "Lantern")
        person.type("Recruitment target", "80")
        person.press("Confirm these timings")
        page.reload()  # which keeps all but the files
        person.sees("Your set-up so far has been kept")
        person.drop(files)
        person.steps -= 1
        before_criteria = person.steps
        person.choose("Add a criterion", "Retention: followed up")
        person.type("Green limit (%)", "99")
        person.type("Red limit (%)", "98")
        assert person.steps - before_criteria <= 4
        person.steps = before_criteria
        person.press("Publish to Lantern")
        expect(page.locator(".fz-answer")).to_contain_text("red")
        expect(page.locator(".fz-answer")).to_contain_text(f"{truth['randomised']} of 80")
        expect(person.main).not_to_contain_text("guessed")
        assert person.steps <= 15

        person.steps = 0
        person.press(re.compile("^Upload$"), "link")
        person.drop([{"name": f.name, "mimeType": "text/plain", "buffer": with_one_more_screened(f)} for f in files])
        assert person.counts()["screened"] == truth["screened"] + 1
        person.press("Publish to Lantern")
        person.sees("Extract 2 is published")
        assert person.steps == 3

"""What the pilot implies for the size and length of a definitive trial."""

from collections.abc import Iterator

from feasibility.analyses.definitive.assumptions import NoSizeError
from feasibility.exhibits import words
from feasibility.exhibits.definitive import chosen, wording
from feasibility.exhibits.view import View
from feasibility.reports.paper.passages import Piece, gap


def pieces(view: View) -> Iterator[Piece]:
    plan = view.study.planning
    if plan is None or not plan.has_target:
        yield gap("to have a sample size here, choose a scenario on the Definitive trial page and save it.")
        return
    scenario = chosen.scenario(view, plan)
    if isinstance(scenario, NoSizeError):
        yield gap(f"no sample size is given. {scenario}")
        return
    yield from chosen.paragraphs(view, plan, scenario)
    if caution := wording.caution(view, plan):
        yield gap(words.mid_sentence(caution))
    if not plan.chosen_on:
        yield gap("no scenario has been saved on the Definitive trial page. Check that these are your assumptions.")
    yield from chosen.tables(view, plan)


def in_brief(view: View) -> str:
    """For the abstract."""
    plan = view.study.planning
    if plan is None or isinstance(scenario := chosen.scenario(view, plan), NoSizeError):
        return ""
    return wording.headline(view, plan, scenario)

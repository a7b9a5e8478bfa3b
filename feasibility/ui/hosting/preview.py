"""The last step of an upload: what publishing it would change, and the button that does."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import streamlit as st

from feasibility.exhibits import changes, overview, words
from feasibility.intake.row_reconciliation import ALIKE_IN_EVERY_ARM
from feasibility.store import assessments, cautions, extracts, withdrawals
from feasibility.store.extracts import Published
from feasibility.store.withdrawals import Withdrawal
from feasibility.study.amendments import can_show, differences, is_same
from feasibility.study_file import amending
from feasibility.ui import tab_state
from feasibility.ui.frame import say
from feasibility.ui.hosting import comparison, extract_cache, mode, request, stored
from feasibility.ui.hosting.comparison import ComparisonWarnings
from feasibility.ui.hosting.forms import done, problem, showing_refusals
from feasibility.ui.hosting.request import Request
from feasibility.ui.opened import Opened
from feasibility.ui.plain import plain
from feasibility.ui.rights import Rights
from feasibility.ui.setup import change
from feasibility.ui.setup.change import Change

_SEEN = "revision_first_previewed"
_OVERTAKEN = (
    "This trial has changed since you first saw the preview, and your extract is not published yet. The preview is now "
    "up to date, so read it again before you publish."
)
_COMMITTEE = Rights()
_OVERVIEW = "pages/monitoring/overview.py"


def offer(upload: Opened) -> None:
    here = _destination(request.here(), upload.study.name)
    st.html('<h2 class="fz-title">Preview</h2>')
    if here is None or here.trial is None:
        _offer_first(upload)
        return
    in_force = withdrawals.listed(mode.store(), here.person, here.trial.slug)
    left = extracts.with_withdrawals(upload.extract, upload.study, in_force)
    typed = tuple(assessments.listed(mode.store(), here.person, here.trial.slug))
    shown = upload
    if typed or left is not upload.extract:
        shown = replace(upload, extract=left, assessments=typed, key=f"{upload.key}:{here.trial.revision}")
    say(f"The committee will read: {overview.headline(shown.open_view(_COMMITTEE)).paragraphs[0]}")
    warnings = list(_warnings(upload, here, in_force))
    for warning in warnings:
        problem(warning)
    doubts = _compare(here, shown)
    changed = _change(here, upload)
    sure = _confirmed(
        doubts._replace(concerns=doubts.concerns or bool(warnings)), f"{upload.key}-{here.trial.revision}"
    )
    seen, refusals = here.trial.revision, st.container()  # above the button, which ends the page
    if st.session_state.setdefault(_SEEN, {}).setdefault((here.trial.slug, upload.extract.checksum), seen) != seen:
        with refusals:
            problem(_OVERTAKEN)
    # Each revision has a button of its own, so a click on an out-of-date preview publishes nothing.
    label, key = f"Publish to {plain(here.trial.name)}", f"publish-{here.trial.slug}-{seen}"
    if st.button(label, key, type="primary", disabled=not (sure and changed)) and sure and changed:
        with refusals, showing_refusals():
            reason, parts = changed.reason, (here.trial.slug, upload.extract, changed.study, upload.export_date)
            remark = f"more than {changes.MANY_EDITS} edits of past values confirmed" if doubts.many_edits else ""
            _published(extracts.publish(mode.store(), here.person, *parts, seen=seen, reason=reason, remark=remark))


def _confirmed(doubts: ComparisonWarnings, key: str) -> bool:
    """Each doubt has a box of its own, so that one tick made from habit cannot pass both."""
    ticks = []
    if doubts.many_edits:
        problem(
            f"More than {changes.MANY_EDITS} past values or rows have been edited or removed. That is more than "
            "answers to queries usually explain: a column may have shifted, or its codes or units may have changed."
        )
        ticks.append(st.checkbox("These edits to past values are meant", key=f"edits-{key}"))
    if doubts.concerns:
        ticks.append(st.checkbox("I have read the warnings, and this is the right extract", key=f"sure-{key}"))
    return all(ticks)


def _destination(here: Request, name: str) -> Request | None:
    """The open trial, unless the upload's study has another name. None stands for a new trial."""
    if here.trial and here.trial.name.casefold() == name.casefold():
        return here
    managed = [trial for trial in here.trials if here.person.is_at_least("manager", trial.slug)]
    if named := next((trial for trial in managed if trial.name.casefold() == name.casefold()), None):
        return request.resolve(here.person, named.slug)
    if here.trial is None or not here.person.administrator:
        return here
    choices = (f"A new trial, {plain(name)}", f"{plain(here.trial.name)}, under a new name")
    likelier = 0 if here.history else 1  # a trial with no extract was most likely made for this one
    return None if st.radio("This extract belongs to", choices, likelier) == choices[0] else here


def _offer_first(upload: Opened) -> None:
    say(
        f"The committee will read: {overview.headline(upload.open_view(_COMMITTEE)).paragraphs[0]}",
        f"This will be the first extract of {upload.study.name}.",
    )
    refusals = st.container()
    if st.button(f"Publish to {plain(upload.study.name)}", "publish-first", type="primary"):
        with refusals, showing_refusals():
            parts = (upload.extract, upload.study, upload.export_date)
            _published(extracts.publish_first(mode.store(), request.here().person, *parts))


def _compare(here: Request, upload: Opened) -> ComparisonWarnings:
    if here.latest is None:
        say("There is no earlier extract to compare it with.")
        return ComparisonWarnings()
    st.markdown(f"**Since extract {here.latest.number}, with data to {words.day(here.latest.cut)}**")
    old = extract_cache.open_extract(here, here.latest, here.versions[-1])
    return comparison.show(old, upload, stored.rights(here))


def _change(here: Request, upload: Opened) -> Change | None:
    """The study to publish it under."""
    current = here.versions[-1].study
    if is_same(current, upload.study):
        return Change(current, "")
    given = amending.with_record_of(current, upload.study, date.today()) if here.latest else upload.study
    answer: Change | None
    if unasked := stored.automatic_reason(here, given):
        answer = Change(amending.corrected(current, given) if here.latest and not given.amendments else given, unasked)
    else:
        st.markdown("**The study differs from the one that is saved**")
        say(*differences(current if given.amendments else amending.editable(current), given))
        answer = change.ask(current, given, needs_reason=True, cut=upload.export_date)
    if answer and not can_show(answer.study, upload.study):
        problem("Earlier cuts need something that this study leaves out. Save the change under Study set-up first.")
        return None
    return answer


def _warnings(upload: Opened, here: Request, in_force: list[Withdrawal]) -> Iterator[str]:
    """A new one belongs in `cautions`, where automatic publishing will heed it too."""

    def may_count(table: str) -> bool:
        return stored.rights(here).sessions or table in ALIKE_IN_EVERY_ARM

    yield from cautions.against_history(upload.extract, upload.study, upload.export_date, here.history, may_count)
    yield from cautions.against_withdrawals(upload.extract, in_force)


def _published(published: Published) -> None:
    request.choose(published.trial)
    tab_state.finish_upload()
    st.session_state.pop(_SEEN, None)
    done(f"Extract {published.number} is published, with data to {words.day(published.cut)}.", _OVERVIEW)

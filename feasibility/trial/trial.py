"""A trial at a cut with its scores, which is all that an analysis is given."""

from dataclasses import replace

import numpy as np
import pandas as pd

from feasibility.trial import derived, sets, tasks
from feasibility.trial.diary import summarise
from feasibility.trial.records import ALL, SITE, Records, Therapy, days, days_between, remembered
from feasibility.trial.scores import answered, score

__all__ = ["ALL", "SITE", "Therapy", "Trial", "days", "days_between"]


class Trial(Records):
    """Made by `trial_at`."""

    @remembered
    def scores(self, form: str) -> pd.DataFrame:
        return self.whole.scores(form).loc[self.people.index] if self.whole else self._scored(form)

    def asked(self, form: str) -> np.ndarray:
        """Whom a form is for: everyone, unless it is an outcome for one subpopulation."""
        outcome = self.study.outcomes.get(form)
        if outcome and outcome.among:
            return sets.why_left_out(self, outcome.among).isna().to_numpy()
        return np.ones(len(self.people), bool)

    def within(self, set_name: str) -> "Trial":
        """The trial as an analysis set has it: only its members, each in the arm that it gives them."""
        people = self.people.assign(arm=sets.arm_in_set(self, set_name)) if self.by_arm else self.people
        people = people[sets.why_left_out(self, set_name).isna()]
        return replace(self, people=people, therapy=self.therapy and self.therapy.among(people.index), whole=self)

    def _scored(self, form: str) -> pd.DataFrame:
        asked = self.asked(form)
        by_visit = {visit: self._score(form, visit) for visit in self.study.visits_of(form)}
        scores = pd.DataFrame(by_visit, self.people.index, dtype=float)
        return scores if asked.all() else scores[asked].reindex(scores.index)

    def _score(self, name: str, visit: str) -> pd.Series:
        form, outcome, rows = self.study.collected[name], self.study.outcomes.get(name), self.at(visit)
        if outcome and outcome.diary:
            return summarise(self, outcome.diary, visit)
        if outcome and outcome.session:
            return derived.at_session(self, outcome.session)
        if outcome and outcome.yes_if_any:
            return derived.any_holds(self, outcome.yes_if_any, visit)
        if outcome and outcome.of:
            return derived.band_of(self, outcome, visit)
        if form.instrument:
            return score(self.study, form.instrument, rows)
        values = rows[form.column].astype(float) if form.column in rows else pd.Series(np.nan, rows.index)
        if outcome and outcome.task and "task_trials" in self.tables:
            trials = tasks.trials_at(self.tables["task_trials"], outcome.task.of, rows, visit)
            scored = tasks.score(self.study.tasks[outcome.task.of], outcome.task, trials)
            # Someone whose trials fail the task's rules has no score, whatever was entered for them.
            values = values.mask(values.index.isin(scored.index), scored.reindex(values.index))
        return values if outcome else values.where(values.to_numpy() == 1)

    @remembered
    def items(self, form: str, visit: str) -> pd.DataFrame:
        """Which of a form's items each person answered."""
        if instrument := self.study.collected[form].instrument:
            return answered(self.study, instrument, self.at(visit))
        return self.scores(form)[[visit]].notna()

    def characteristic(self, name: str) -> pd.Series:
        trait = self.study.characteristics[name]
        if self.whole:
            return self.whole.characteristic(name).loc[self.people.index]
        if trait.instrument:
            return score(self.study, trait.instrument, self.people)
        if trait.of:
            labels = {number: band.label for number, band in enumerate(trait.bands, 1)}
            return derived.band_of(self, trait, self.study.baseline).map(labels)
        values = self.people[name] if name in self.people else pd.Series(np.nan, self.people.index)
        if trait.kind != "number" and values.dtype == "boolean":  # an instrument reads it too
            spelt = {level.capitalize(): level for level in trait.levels}
            return values.map({True: spelt.get("Yes", "Yes"), False: spelt.get("No", "No")})
        return values

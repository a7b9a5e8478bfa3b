"""How often the recruitment forecast's 80% ranges hold the truth, in seeded simulations or in a finished trial.

    python benchmarks/forecast.py [--trials N]
    python benchmarks/forecast.py --extract FOLDER

The exit status is 1 if a simulation with steady rates covers outside 75 to 85%.
"""

import argparse
import sys
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from feasibility.analyses.ahead.forecast import YEARS_AHEAD, Forecast
from feasibility.analyses.ahead.openings import planned_end
from feasibility.loading import load
from feasibility.study.files import parse_study
from feasibility.trial.cut import trial_at
from feasibility.trial.trial import Trial

START = pd.Timestamp("2020-01-01")
CUTS = {"a third": 1 / 3, "half": 1 / 2}


@dataclass(frozen=True)
class Scenario:
    name: str
    sites: int
    target: int  # what an average trial reaches by its end
    days: int = 365
    shape: float = 2  # of the gamma distribution of the sites' rates: the higher, the more alike
    opening: float = 0.4  # sites open evenly over this share of the time
    drift: float = 1  # the rate at the end, as a multiple of that at the start
    interrupted: bool = False  # one site pauses, and another closes early


SCENARIOS = (
    Scenario("5 sites, 90 people", 5, 90),
    Scenario("5 sites, much alike", 5, 90, shape=20),
    Scenario("5 sites, very unalike", 5, 90, shape=1),
    Scenario("5 sites, one paused and one closed", 5, 90, interrupted=True),
    Scenario("1 site, 60 people", 1, 60),
    Scenario("3 sites, 30 people", 3, 30),
    Scenario("20 sites, 400 people", 20, 400, days=730, opening=0.6),
    Scenario("5 sites, rate halves", 5, 90, drift=0.5),
    Scenario("5 sites, rate doubles", 5, 90, drift=2),
    Scenario("20 sites, rate doubles", 20, 400, days=730, opening=0.6, drift=2),
)


def simulate(scenario: Scenario, trials: int, seed: int) -> dict[str, np.ndarray]:
    """For each cut, a row for each trial that had a forecast: covered the number, covered the date, warned of drift."""
    rng, day = np.random.default_rng(seed), np.arange(YEARS_AHEAD * 365)[:, None]
    opens = (np.arange(scenario.sites) / scenario.sites * scenario.opening * scenario.days).astype(int)
    closes = np.full(scenario.sites, scenario.days - 1)
    is_open, keys = day >= opens, ""
    if scenario.interrupted:
        closes[1], (first, last) = int(0.7 * scenario.days), (int(share * scenario.days) for share in (0.25, 0.6))
        is_open[first : last + 1, 0] = is_open[closes[1] + 1 :, 1] = False
        keys = f"sites.0.paused = [[{_date(first).date()}, {_date(last).date()}]]"
    study = parse_study(f'format = 1\nname = "S"\narms = ["A", "B"]\nrecruitment.target = {scenario.target}\n{keys}')
    names = np.arange(scenario.sites).astype(str)
    sites = pd.DataFrame({"opened": _date(opens), "closed": _date(closes), "target": np.nan}, names)
    pace = is_open * (1 + (scenario.drift - 1) * np.minimum(day / scenario.days, 1))
    pace *= scenario.target / pace[: scenario.days].sum()
    found: dict[str, list] = {name: [] for name in CUTS}
    for _ in range(trials):
        recruits = rng.poisson(pace * rng.gamma(scenario.shape, 1 / scenario.shape, scenario.sites))
        when, where = (np.repeat(index, recruits[recruits > 0]) for index in np.nonzero(recruits))
        reached = f"{_date(when[scenario.target - 1]):%Y-%m-%d}" if len(when) >= scenario.target else "never"
        for name, share in CUTS.items():
            seen = when <= (cut := int(share * scenario.days))
            people = pd.DataFrame({"site": names[where[seen]], "randomisation_date": _date(when[seen])})
            trial = Trial(study, _date(cut), False, None, people, people, sites, {}, None)
            if judged := _judged(trial, int((when < scenario.days).sum()), reached):
                found[name].append(judged)
    return {name: np.array(rows) for name, rows in found.items()}


def _date(day: int | np.ndarray) -> pd.Timestamp:
    return START + pd.to_timedelta(day, "D")


def _forecast(trial: Trial) -> dict[str, dict]:
    return {row.variable: row.stats for row in Forecast(trial).rows()}


def _judged(trial: Trial, number: int, reached: str) -> tuple[bool, bool, bool] | None:
    if "by_end" not in (found := _forecast(trial)):
        return None
    by_end, dates = found["by_end"], found["target_date"]
    return (
        by_end["lower_80"] <= number <= by_end["upper_80"],
        dates.get("lower_80", "never") <= reached <= dates.get("upper_80", "never"),
        "trend" in found["drift"],
    )


def simulations(trials: int) -> bool:
    print("| Scenario | From | Forecasts | Number covered | Date covered | Drift warning |\n|---|---|--:|--:|--:|--:|")
    holds = True
    for seed, scenario in enumerate(SCENARIOS):
        for name, rows in simulate(scenario, trials, seed).items():
            shares = rows.mean(axis=0)
            holds &= scenario.drift != 1 or all(0.75 <= share <= 0.85 for share in shares[:2])
            cells = (scenario.name, name, str(len(rows)), *(f"{share:.1%}" for share in shares))
            print("|", " | ".join(cells), "|", flush=True)
    return holds


def hindsight(folder: str) -> None:
    """Forecast a finished trial from earlier cuts, with its sites' eventual opening dates known, and unknown."""
    loaded = load([folder], None, date.today(), by_arm=False)
    whole, end = loaded.trial, planned_end(loaded.trial)
    if end is None:
        sys.exit("The study needs a planned end of recruitment.")
    start, number = whole.sites["opened"].min(), int((whole.people["randomisation_date"] <= end).sum())
    print(f"{number} were randomised by {end:%Y-%m-%d}.\n")
    print("| Cut | Randomised | Later sites | Forecast | 80% range | Drift warning |\n|---|--:|---|--:|--:|---|")
    for share in (1 / 3, 1 / 2, 2 / 3, 5 / 6):
        cut = (start + (end - start) * share).date()
        then = trial_at(loaded.extract, whole.study, cut)
        for known, trial in (("as in the extract", then), ("opening dates known", replace(then, sites=whole.sites))):
            found = _forecast(trial)
            figures = "{median} | {lower_80} to {upper_80}".format(**found["by_end"]) if "by_end" in found else "– | –"
            print(f"| {cut} | {len(then.people)} | {known} | {figures} | {found.get('drift', {}).get('trend', 'no')} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--trials", type=int, default=1000, help="to simulate for each scenario")
    parser.add_argument("--extract", help="a finished trial's folder, with its study.toml")
    given = parser.parse_args()
    if given.extract:
        hindsight(given.extract)
    else:
        sys.exit(not simulations(given.trials))

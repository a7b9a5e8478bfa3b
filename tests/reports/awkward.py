"""An invented trial whose sites and reasons look like formulas and markup."""

from tests.inline import rows, trial_from

TYPED = ("=1+1", "<b>p <0.05 & #more</b>", "![x](y)", '#read("a") $x$ *b* \\', "<r>Môr Łódź</r>")


def awkward_trial():
    people = [
        (f"P{n}", text, arm) for n, (text, arm) in enumerate((t, a) for t in TYPED for a in ("Control", "Therapy"))
    ]
    return trial_from(
        rows(
            "participant_id  site  randomisation_date  arm",
            *(f"{who}  {site}  2024-01-01  {arm}" for who, site, arm in people),
        ),
        visits=rows("participant_id  visit  date  score", *(f"{who}  day28  2024-01-29  3" for who, _, _ in people)),
        exits=rows(
            "participant_id  date  kind  reason",
            *(f"{who}  2024-02-10  withdrew  Said {reason}" for who, reason, _ in people[::2]),
        ),
    )

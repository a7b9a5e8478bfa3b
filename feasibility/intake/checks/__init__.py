"""What can be wrong with typed tables. Each check raises its queries on the table concerned."""

from feasibility.intake.checks import (
    assessments,
    closing,
    clusters,
    contradictions,
    cross_table,
    duplicates,
    format_consistency,
    harms,
    non_data_rows,
    non_events,
    order,
    people,
    plausibility,
    relapse,
    rows,
    rules,
    sites,
    statuses,
    undated,
    whole_columns,
)
from feasibility.intake.checks.contradictions.attendance import set_aside_booked_dates, settle_visits_shown_by_scores
from feasibility.intake.table import Tables
from feasibility.study.study import Study


def enforce_guarantees(tables: Tables, study: Study) -> None:
    """Sets aside whatever would break the guarantees of an `Extract`."""
    non_data_rows.check(tables)
    non_events.set_aside(tables)
    for table in tables.values():
        rows.check_readable(table)
        rows.set_aside_misaligned(table)
    sites.reconcile(tables, study)
    people.check_known(tables)
    harms.check_and_fill_dates(tables)  # before incomplete rows are set aside, or an undated death would be lost
    for table in tables.values():
        undated.apply_ticks(table)
        duplicates.resolve(table)
        rows.set_aside_incomplete(table)
    if "visits" in tables:
        settle_visits_shown_by_scores(tables["visits"], study)
        set_aside_booked_dates(tables["visits"], study)
    if "assessments" in tables:
        assessments.set_aside_unsound(tables["assessments"])
    if study.clustered:
        clusters.give_people_their_sites_arm(tables)
    else:
        people.check_allocations(tables["participants"])
    rows.drop_unused_columns(tables, study)


def flag_suspect_values(tables: Tables, study: Study) -> list[str]:
    """Queries what looks wrong in sound tables, and returns notes on rules that could not be applied."""
    for table in tables.values():
        plausibility.check(table)
        format_consistency.check(table)
    non_events.flag_voided(tables)
    people.flag_lookalikes(tables["participants"])
    duplicates.flag_repeated_harms(tables)
    statuses.check(tables, study.source.feeds)
    whole_columns.check(tables, study)
    order.check(tables, study)
    closing.check(tables, study)
    cross_table.check(tables, study)
    contradictions.check(tables, study)
    relapse.check(tables, study)
    return rules.apply(tables, study)

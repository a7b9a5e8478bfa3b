import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest
import sqlalchemy as sa

from feasibility.common.errors import InputError
from feasibility.intake.files import files_at
from feasibility.intake.read import read_extract
from feasibility.store import audit, extracts, packing, schema, trials, versions
from feasibility.store.database import Store, StoreError
from feasibility.store.people import OWNER, Refused
from feasibility.study_file import built_in
from tests.store.samples import CUT, STUDY, assert_same, edited, publish, sample, table

ROOT = Path(__file__).parents[2]
STRICTER = edited("red_below = 60", "red_below = 70")


def everything(store):
    with store.reading() as db:
        return {name: db.execute(sa.select(rows)).all() for name, rows in schema.metadata.tables.items()}


def test_an_extract_comes_back_as_it_went_in(store, trial):
    published = publish(store, trial)
    assert extracts.listed(store, OWNER, trial) == [published]
    assert_same(extracts.load(store, OWNER, trial, 1), sample())


def test_so_does_a_whole_export_and_an_empty_one():
    whole = read_extract(files_at([ROOT / "data/reference/mirage/extract"]), built_in("mirage"))
    empty = replace(whole, tables={name: rows.iloc[:0] for name, rows in whole.tables.items()})
    for extract in (whole, empty):
        assert_same(packing.unpack(packing.pack(extract), extract.files), extract)


def test_the_fingerprint_ignores_order_but_not_values():
    shuffled = replace(sample(), tables={name: rows.iloc[::-1, ::-1] for name, rows in sample().tables.items()})
    assert shuffled.fingerprint == sample().fingerprint != sample(pain=4.0).fingerprint


def test_listing_opens_no_extract(store, trial):
    publish(store, trial)
    with store.writing() as db:
        db.execute(schema.contents.update().values(packed=b"damaged"))
    assert extracts.listed(store, OWNER, trial)[0].row_counts["participants"] == 3
    with pytest.raises(StoreError, match="damaged"):
        extracts.load(store, OWNER, trial, 1)


def test_a_changed_study_needs_a_reason_and_earlier_extracts_keep_theirs(store, trial):
    publish(store, trial)
    with pytest.raises(InputError, match="Give a reason"):
        publish(store, trial, study=STRICTER)
    publish(store, trial, study=STRICTER, reason="Agreed by the committee")
    assert [found.study_version for found in extracts.listed(store, OWNER, trial)] == [2, 1]
    assert [version.study for version in versions.listed(store, OWNER, trial)] == [STUDY, STRICTER]


def test_a_study_edited_from_a_stale_version_is_refused(store, trial):
    versions.save(store, OWNER, trial, STRICTER, "First", after=1)
    with pytest.raises(InputError, match="changed the study while"):
        versions.save(store, OWNER, trial, STUDY, "Second", after=1)


def test_a_retracted_extract_is_listed_but_closed_to_viewers(store, trial, person):
    publish(store, trial)
    extracts.retract(store, person("manager"), trial, 1, "Wrong file")
    assert extracts.listed(store, person("viewer"), trial)[0].retraction_reason == "Wrong file"
    with pytest.raises(Refused):
        extracts.load(store, person("viewer"), trial, 1)
    assert_same(extracts.load(store, person("manager"), trial, 1), sample())


def test_of_two_managers_at_once_one_publishes_and_the_other_is_told(store, trial):
    seen = trials.listed(store, OWNER)[0].revision

    def attempt(pain):
        own = Store(store.place)
        try:
            return extracts.publish(own, OWNER, trial, sample(pain=pain), STUDY, CUT, seen=seen)
        except InputError as error:
            return str(error)
        finally:
            own.close()

    with ThreadPoolExecutor() as pool:
        outcomes = dict(zip((1.0, 2.0), pool.map(attempt, (1.0, 2.0)), strict=True))
    (winner,) = (pain for pain, outcome in outcomes.items() if not isinstance(outcome, str))
    assert "Someone else published" in outcomes[3.0 - winner]
    assert len(extracts.listed(store, OWNER, trial)) == 1
    assert_same(extracts.load(store, OWNER, trial, 1), sample(pain=winner))


KILLED_BEFORE_COMMIT = """
import os, sys
from dataclasses import replace
from feasibility.store import audit, database
from tests.store.samples import edited, publish, sample

note = audit.note
def note_then_die(db, email, action, *rest):
    note(db, email, action, *rest)
    if action == "Published an extract":
        os._exit(9)  # with no cleaning up, as when killed
audit.note = note_then_die

# Too big for SQLite's cache, so that half-written pages reach the file.
large = replace(sample(withdrawn=["B"]), notes=(os.urandom(4_000_000).hex(),))
publish(database.Store(sys.argv[1]), sys.argv[2], large, study=edited("= 60", "= 70"), reason="Stricter")
"""


def test_a_process_killed_while_publishing_leaves_the_store_whole(store, trial):
    publish(store, trial)
    before = everything(store)
    killed = subprocess.run([sys.executable, "-c", KILLED_BEFORE_COMMIT, str(store.place), trial], cwd=ROOT)
    assert killed.returncode == 9
    assert everything(store) == before
    assert publish(store, trial).number == 2


def test_a_full_disk_loses_nothing_and_says_so(new_store):
    store = new_store("sqlite")
    trial = trials.create(store, OWNER, STUDY)
    publish(store, trial)
    before = everything(store)
    with store.reading() as db:
        db.exec_driver_sql("PRAGMA max_page_count = 1")  # the file may not grow
    large = replace(sample(), tables={"participants": table(participant_id=[os.urandom(100_000).hex()])})
    with pytest.raises(StoreError, match="nothing was changed: database or disk is full"):
        publish(store, trial, large, study=STRICTER, reason="Stricter")
    assert everything(store) == before


def test_changes_are_in_the_audit_trail(store, trial, person):
    publish(store, trial, actor=person("manager"))
    extracts.retract(store, person("manager"), trial, 1, "Wrong\0file")
    newest = audit.read(store, OWNER, trial)[:2]
    assert [(entry.person, entry.action) for entry in newest] == [
        ("manager@example.org", "Retracted an extract"),
        ("manager@example.org", "Published an extract"),
    ]
    assert sample().checksum in newest[1].detail

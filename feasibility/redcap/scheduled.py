"""A fetch with nobody watching: it is published if the trial allows and nothing is against it, or else left waiting."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from functools import partial

from feasibility.common.errors import InputError
from feasibility.exhibits import words
from feasibility.intake.export import Export, open_export
from feasibility.intake.files import InputFile, files_at
from feasibility.intake.read import AmbiguousDates, ExtractRefused, NeedsMapping, extract_from
from feasibility.redcap.client import Client
from feasibility.redcap.connection import TOKEN, connection_for, has_bare_token, token_variable, variable
from feasibility.redcap.fetching import fetch
from feasibility.redcap.objections import objections
from feasibility.store import extracts, pulls, trials, versions
from feasibility.store.database import Store, StoreError
from feasibility.store.people import OWNER, Person
from feasibility.store.trials import StoredTrial
from feasibility.trial.extract import Extract

_UNMAPPED = "The fields in REDCap need mapping to the study. An unblinded manager can fetch in the app to map them."
_FAULTY = "The data have errors that stop them from being read. An unblinded manager can fetch in the app to see them."
_UNFORESEEN = "The fetch stopped on a fault in Feasibility. Whoever runs the server has the details in its log."


def trials_to_pull(store: Store, settings: Mapping[str, str], named: Sequence[str]) -> list[StoredTrial]:
    """Those named, by name or address; or else each that has a token, or that has just lost the use of one."""
    known = trials.listed(store, OWNER)
    if not known:
        raise InputError("This store has no trial. Set one up in the app first.")
    if named:
        return list(dict.fromkeys(trials.named(known, name) for name in named))
    ready = [one for one in known if token_variable(settings, one.slug, is_only_trial=len(known) == 1)]
    if has_bare_token(settings) or not ready:
        # These will fail, and so their managers will be told that the fetches have stopped.
        ready = [one for one in known if one in ready or pulls.state(store, OWNER, one.slug).tried_at]
    if ready:
        return ready
    raise InputError(f"No trial has a REDCap token. Set {' or '.join(variable(TOKEN, one.slug) for one in known)}.")


def pull(
    store: Store,
    actor: Person,
    trial: str,
    settings: Mapping[str, str],
    *,
    extra: Sequence[str] = (),
    today: date | None = None,
) -> str:
    """Gives a sentence that says what was done. `extra` has the paths of tables that are kept outside REDCap."""
    today = today or date.today()
    is_automatic = pulls.state(store, actor, trial).automatic  # first, as it checks the right
    with failure_noted(partial(pulls.note_attempt, store, actor, trial)):
        seen = next(one.revision for one in trials.listed(store, OWNER) if one.slug == trial)
        export, extract = read(store, actor, trial, settings, today, files_at(extra) if extra else ())
        for newest in extracts.listed(store, actor, trial)[:1]:
            if (newest.cut, newest.fingerprint, newest.retracted_at) == (today, extract.fingerprint, None):
                pulls.note_attempt(store, actor, trial)
                return f"Nothing has changed since extract {newest.number}."
        reasons = list(objections(store, actor, trial, export, extract, today))
        if is_automatic and not reasons:
            published = pulls.publish(store, trial, extract, today, seen=seen)
            return f"Extract {published.number} is published, with data to {words.day(today)}."
        pulls.hold(store, actor, trial, extract, today, reasons, seen=seen)
        return " ".join([f"Data to {words.day(today)} are waiting for the trial's manager.", *reasons])


def read(
    store: Store, actor: Person, trial: str, settings: Mapping[str, str], today: date, extra: Sequence[InputFile] = ()
) -> tuple[Export, Extract]:
    """Today's data, under the trial's latest study. Nothing is stored."""
    study = versions.listed(store, actor, trial)[-1].study
    client = Client(connection_for(settings, trial, is_only_trial=len(trials.listed(store, OWNER)) == 1))
    export = open_export([*fetch(client, study, today), *extra], study)
    return export, extract_from(export, study, today)


@contextmanager
def failure_noted(note: Callable[[str], None]) -> Iterator[None]:
    """A failure leaves only a note of itself, in words that a blinded manager may read."""
    try:
        yield
        return
    except StoreError:
        raise
    except (AmbiguousDates, ExtractRefused) as refusal:
        # Its own messages quote participants' values, which belong neither in the store nor in a scheduler's log.
        problem = _UNMAPPED if isinstance(refusal, NeedsMapping | AmbiguousDates) else _FAULTY
    except InputError as error:
        problem = " ".join(error.messages)
    except Exception:  # or the dashboard would grow stale with nobody told
        note(_UNFORESEEN)
        raise
    note(problem)
    raise InputError(problem)

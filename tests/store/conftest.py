import os
import uuid
from contextlib import ExitStack, contextmanager

import pytest
import sqlalchemy as sa

from feasibility.store import accounts, location, trials
from feasibility.store.database import Store
from feasibility.store.people import OWNER, Grant, Person
from tests.store.samples import STUDY


@contextmanager
def postgres_database():
    if not (server := os.environ.get("FEASIBILITY_TEST_POSTGRES")):
        pytest.skip("FEASIBILITY_TEST_POSTGRES is not set; .ci/postgres starts a server")
    name = f"test_{uuid.uuid4().hex}"
    engine = sa.create_engine(location.resolve(server), isolation_level="AUTOCOMMIT", poolclass=sa.NullPool)
    with engine.connect() as db:
        db.exec_driver_sql(f"CREATE DATABASE {name}")
        yield engine.url.set(database=name).render_as_string(hide_password=False)
        db.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def new_store(tmp_path):
    with ExitStack() as stack:

        def make(kind):
            where = tmp_path / uuid.uuid4().hex if kind == "sqlite" else stack.enter_context(postgres_database())
            store = Store(where)
            stack.callback(store.close)
            return store

        yield make


@pytest.fixture(params=["sqlite", "postgresql"])
def store(request, new_store):
    return new_store(request.param)


@pytest.fixture
def trial(store):
    return trials.create(store, OWNER, STUDY)


@pytest.fixture
def person(store, trial):
    """Someone with one role in the trial, or none."""

    def make(role=None, administers=False):
        email = f"{role or 'nobody'}{'.admin' if administers else ''}@example.org"
        accounts.invite(store, OWNER, email, "", trial, Grant(role, administers))
        return Person(email, email)

    return make

import gc
import os

import pytest
from argon2 import PasswordHasher
from hypothesis import settings

# Tests run side by side, and the matrices are small.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("FEASIBILITY_STORE", None)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def seldom_collect_garbage():
    gc.freeze()
    gc.set_threshold(200_000)


@pytest.fixture(scope="session", autouse=True)
def quick_hashes():
    """A hash holds its own cost, so a test's server checks these quickly too."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("feasibility.store.passwords._HASHER", PasswordHasher(time_cost=1, memory_cost=8, parallelism=1))
        yield

import pytest

from feasibility.store.database import Store
from feasibility.ui.hosting import mode


@pytest.fixture
def own_computer(tmp_path, monkeypatch):
    """An empty store, which the app opens with no sign-in."""
    monkeypatch.setenv("FEASIBILITY_STORE", str(tmp_path))
    monkeypatch.setattr(mode, "current", lambda: "personal")
    return Store()

import io
import socket

import pytest

from feasibility.cli import main
from feasibility.store import accounts, passwords
from feasibility.store.database import Store


@pytest.fixture(autouse=True)
def own_store(tmp_path, monkeypatch):
    monkeypatch.setenv("FEASIBILITY_STORE", str(tmp_path / "store"))


def test_the_first_administrator_gets_a_link(capsys):
    assert main(["admin", "Admin@example.org", "--url", "https://example.org/trials/"]) == 0
    address, _, token = capsys.readouterr().out.splitlines()[-1].partition("?invitation=")
    assert address == "https://example.org/trials/"
    assert passwords.invited(Store(), token).administrator


def test_or_a_password_from_a_pipe_unless_it_is_weak(monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.StringIO("short\nthree unrelated words\n"))
    assert main(["admin", "admin@example.org", "--password"]) == 1
    assert "at least 12" in capsys.readouterr().err
    assert not accounts.any_exist(Store())
    assert main(["admin", "admin@example.org", "--password"]) == 0
    assert passwords.sign_in(Store(), "admin@example.org", "three unrelated words").person.administrator


def test_backup_and_restore(tmp_path, monkeypatch, capsys):
    file = str(tmp_path / "monday.zip")
    assert main(["backup", file]) == 1
    assert "There is no store" in capsys.readouterr().err
    main(["admin", "admin@example.org"])
    assert main(["backup", file]) == 0
    monkeypatch.setenv("FEASIBILITY_STORE", str(tmp_path / "another"))
    assert main(["restore", str(tmp_path / "tuesday.zip")]) == 1
    assert main(["restore", file]) == 0
    assert capsys.readouterr().out.endswith("0 trials, 0 extracts, 1 account.\n")


def test_serve_refuses_another_address_without_hosted(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["serve", "--address", "0.0.0.0"])
    assert "Add --hosted" in capsys.readouterr().err


def test_serve_says_when_its_port_is_taken(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["serve", "--port", str(taken.getsockname()[1])]) == 1
    assert "Try another --port" in capsys.readouterr().err

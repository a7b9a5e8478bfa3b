"""Talking to REDCap, against a stand-in on loopback."""

import json
import traceback
from datetime import date

import pytest

from feasibility.common.errors import InputError
from feasibility.common.paths import DATA
from feasibility.intake.files import InputFile, export_dates_in, files_at
from feasibility.intake.read import read_extract
from feasibility.redcap.client import Client
from feasibility.redcap.connection import TOKEN as TOKEN_NAME
from feasibility.redcap.connection import URL, connection_for
from feasibility.redcap.fetching import fetch
from feasibility.study_file import load_study, parse_study
from tests.redcap import small
from tests.redcap.server import TOKEN, Project, dictionary_from, listed, read_csv, records_asked, serving

DAY = date(2025, 10, 6)


def fetched(project, study=small.STUDY):
    return fetch(Client(connection_for(project.settings, "small", is_only_trial=True)), study, DAY)


def test_a_longitudinal_project_fetched_in_batches_reads_as_its_export_by_hand_does():
    folder, study = DATA / "reference/mirage/redcap", load_study(DATA / "examples/redcap/study.toml")
    (data,), (dictionary,) = folder.glob("*DATA_2*"), folder.glob("*Dictionary*")
    with serving(Project(dictionary_from(dictionary), read_csv(data))) as project:
        files = fetched(project, study)
    by_hand, pulled = read_extract(files_at([data, dictionary]), study, DAY), read_extract(files, study, DAY)
    assert pulled.fingerprint == by_hand.fingerprint
    assert len(pulled.queries) == len(by_hand.queries)
    assert export_dates_in(files) == [DAY]
    batches = [listed(form, "records") for form in records_asked(project)[1:]]
    assert len(batches) > 1 and max(map(len, batches)) == 100
    assert {"dm_living", "rand_dat"} <= set(listed(records_asked(project)[-1], "fields"))


def test_only_mapped_fields_are_asked_for_and_a_classic_project_is_never_asked_for_events(redcap):
    extract = read_extract(fetched(redcap), small.STUDY, DAY)
    assert list(extract.tables["participants"]["arm"][:2]) == ["Therapy", "Usual care"]
    assert extract.tables["participants"]["participant_id"][0] == "001"
    assert " ".join(listed(records_asked(redcap)[-1], "fields")) == "record_id group joined job seen pain left how"
    assert [form["content"] for form in redcap.asked] == ["metadata", "record", "record", "dag", "project"]


def test_fields_that_only_choose_rows_are_asked_for_too(redcap):
    choosers = 'where.main_complete = "2"\nunless.remarks = "Test record"'
    study = parse_study(small.STUDY_TEXT.replace('table = "visits"', f'table = "visits"\n{choosers}'))
    redcap.rows[0]["remarks"], redcap.rows[1]["main_complete"] = "Test record", "0"
    assert read_extract(fetched(redcap, study), study, DAY).tables["visits"]["date"].count() == 9


def test_the_projects_own_missing_data_codes_are_missing(redcap):
    study = parse_study(small.STUDY_TEXT.replace("[0, 10]", "[0, 100]"))
    redcap.missing_codes = "99, Refused | NASK, Not asked"
    redcap.rows[0]["pain"], redcap.rows[1]["job"] = "99", "NASK"
    extract = read_extract(fetched(redcap, study), study, DAY)
    assert extract.tables["visits"]["pain"].sum() == 2 + 3 + 4 + 5 + 6 + 0 + 1 + 2 + 3 + 4
    assert extract.tables["participants"]["job"].count() == 11
    assert (extract.queries, extract.notes) == ((), ())


def in_groups(redcap):
    for place, row in enumerate(redcap.rows):
        row["redcap_data_access_group"] = ("north", "south")[place % 2]


@pytest.mark.parametrize(("may_list_groups", "site"), [(True, ""), (False, 'site = "redcap_data_access_group", ')])
def test_a_token_limited_to_one_data_access_group_is_refused(redcap, may_list_groups, site):
    study = parse_study(small.STUDY_TEXT.replace('arm = "group"', f'{site}arm = "group"'))
    in_groups(redcap)
    redcap.may_list_groups = may_list_groups
    assert len(read_extract(fetched(redcap, study), study, DAY).tables["participants"]) == 12
    redcap.group = "north"
    with pytest.raises(InputError, match="only that group's records"):
        fetched(redcap, study)


def test_where_it_cannot_be_told_whether_the_token_sees_every_group_the_uploader_is_warned(redcap):
    in_groups(redcap)
    redcap.group, redcap.may_list_groups = "north", False
    (note,) = read_extract(fetched(redcap), small.STUDY, DAY).notes
    assert "may be only part of the trial" in note


def test_with_no_mapping_every_field_but_the_identifiers_is_asked_for(redcap):
    data, *_ = fetched(redcap, None)
    assert data.name == "SMALL_DATA_2025-10-06.csv"
    assert b"Not mapped" in data.content and b"main_complete" in data.content
    assert not any("name" in listed(form, "fields") for form in redcap.asked)


def test_a_mapping_made_from_a_download_finds_the_fetched_file(redcap):
    seen = f"[source.seen]\nPilot_DATA = {list(redcap.rows[0])}"
    study = parse_study(small.STUDY_TEXT.replace("table =", 'sheet = "Pilot_DATA"\ntable =') + seen)
    extract = read_extract(fetched(redcap, study), study, DAY)
    assert len(extract.tables["participants"]) == 12
    assert not [note for note in extract.notes if "lost" in note]


def test_text_arrives_as_it_was_typed(redcap):
    redcap.rows[0]["job"] = '-Café, "head" chef'
    assert read_extract(fetched(redcap), small.STUDY, DAY).tables["participants"]["job"][0] == '-Café, "head" chef'


@pytest.mark.parametrize("fault", [(408, "", {}), (500, "", {}), (503, "", {}), (200, "[{", {"Content-Length": 99})])
def test_a_passing_fault_is_tried_again(redcap, fault):
    expected = fetched(redcap)
    redcap.asked, redcap.faults = [], {1: fault, 4: fault, 5: fault}
    assert fetched(redcap) == expected


@pytest.mark.parametrize(
    ("fault", "said", "tries"),
    [
        ((200, json.dumps({"error": f"The token {TOKEN} has expired"}), {}), r"The token \[the token] has expired", 1),
        ((400, json.dumps({"error": f"Bad: {TOKEN.lower()}"}), {}), r"Bad: \[the token]", 1),
        ((206, json.dumps(small.project().rows), {}), "was not whole", 1),
        ((403, json.dumps({"error": "You do not have permissions"}), {}), "You do not have permissions", 1),
        ((200, "The hostname (db) / username (rc) / password (x) combination could not connect", {}), "may be down", 1),
        ((200, '[{"record_id": "001"', {}), "was not whole", 1),
        ((404, "<html>Not here</html>", {}), "may be down", 1),
        ((200, '{"count": 3}', {}), "may be down", 1),
        ((200, "[]", {}), "did not send every record", 1),
        ((502, TOKEN, {}), "status 502", 3),
    ],
)
def test_a_lasting_fault_is_told_plainly_and_without_the_token(redcap, fault, said, tries):
    redcap.faults = dict.fromkeys(range(3, 9), fault)
    with pytest.raises(InputError, match=said) as caught:
        fetched(redcap)
    assert TOKEN not in "".join(traceback.format_exception(caught.value))
    assert len(redcap.asked) == 2 + tries


def test_a_redirect_is_not_followed(redcap):
    with serving(small.project()) as elsewhere:
        redcap.faults = {1: (307, "", {"Location": elsewhere.url})}
        with pytest.raises(InputError, match="redirects"):
            fetched(redcap)
    assert elsewhere.asked == []


def test_a_proxy_is_not_shown_a_token_meant_for_this_computer(redcap, monkeypatch):
    with serving(small.project()) as proxy:
        monkeypatch.setenv("http_proxy", proxy.url)
        monkeypatch.setenv("no_proxy", "")
        assert isinstance(fetched(redcap)[0], InputFile)
    assert proxy.asked == []


@pytest.mark.parametrize(
    ("rights", "said"),
    [({"hashes": True}, "scrambled"), ({"withheld": {"joined", "seen"}}, "withheld these fields: joined")],
)
def test_a_token_with_de_identified_rights_is_refused(redcap, rights, said):
    vars(redcap).update(rights)
    with pytest.raises(InputError, match=f"{said}.*Full Data Set"):
        fetched(redcap)


@pytest.mark.parametrize(("bundle", "said"), [("", "No trusted connection"), ("absent.pem", "cannot be read")])
def test_https_that_cannot_be_set_up_sends_nothing(redcap, monkeypatch, bundle, said):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", bundle)
    redcap.url = redcap.url.replace("http:", "https:")
    with pytest.raises(InputError, match=said):
        fetched(redcap)
    assert redcap.asked == []


def test_an_empty_project_says_so(redcap):
    redcap.rows = []
    with pytest.raises(InputError, match="no records"):
        fetched(redcap)


# These only read settings: nothing is called.
@pytest.mark.parametrize(
    ("url", "token", "said"),
    [
        ("http://redcap.example.org/api/", TOKEN, "must start with https"),
        ("http://127.0.0.1.example.org/api/", TOKEN, "must start with https"),
        ("http://localhost@example.org/api/", TOKEN, "API address"),
        ("https://redcap.example.org/", TOKEN, "API address"),
        ("", TOKEN, "API address"),
        (TOKEN, TOKEN, "API address"),
        ("https://redcap.example.org/api/", TOKEN * 2, "32 letters"),
    ],
)
def test_an_unsafe_or_mistaken_setting_is_refused_without_being_repeated(url, token, said):
    with pytest.raises(InputError, match=said) as caught:
        connection_for({URL: url, TOKEN_NAME: token}, "small", is_only_trial=True)
    assert TOKEN not in str(caught.value)


def test_among_several_trials_a_token_must_name_its_own():
    settings = {URL: "https://redcap.example.org/api", TOKEN_NAME: TOKEN, f"{TOKEN_NAME}_MY_TRIAL": "A" * 32}
    own = connection_for(settings, "my-trial", is_only_trial=False)
    assert (own.url, own.token) == ("https://redcap.example.org/api/", "A" * 32)
    assert own.token not in repr(own)
    with pytest.raises(InputError, match="FEASIBILITY_REDCAP_TOKEN_OTHER"):
        connection_for(settings, "other", is_only_trial=False)

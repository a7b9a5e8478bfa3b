import time
from datetime import UTC, datetime, timedelta

import pyotp
import pytest
import sqlalchemy as sa

from feasibility.common.errors import InputError
from feasibility.store import accounts, attempts, audit, database, passwords, provider, schema, second_factor, sessions
from feasibility.store.people import OWNER, Grant, Refused

EMAIL, PASSWORD = "manager@example.org", "three unrelated words"


@pytest.fixture
def wait(monkeypatch):
    waited = []
    for module in (passwords, sessions, provider, attempts, second_factor):
        monkeypatch.setattr(module, "now", lambda: database.now() + sum(waited, timedelta()))
    return lambda **time: waited.append(timedelta(**time))


@pytest.fixture
def link(store, trial):
    return accounts.invite(store, OWNER, EMAIL, "The manager", trial, Grant("manager"))


@pytest.fixture
def session(store, link):
    passwords.use_link(store, link.token, PASSWORD)
    return passwords.sign_in(store, f" {EMAIL.upper()} ", PASSWORD)


def test_no_secret_is_stored_as_it_is(store, session):
    cookie = sessions.swap_ticket(store, session.ticket)
    token = accounts.new_link(store, OWNER, EMAIL).token
    with pytest.raises(Refused):
        passwords.sign_in(store, PASSWORD, "typed in the wrong box")
    with store.reading() as db:
        stored = str([db.execute(sa.select(table)).all() for table in schema.metadata.sorted_tables])
    assert "$argon2id$" in stored
    assert not [secret for secret in (PASSWORD, cookie, token, session.ticket) if secret in stored]


def test_a_link_works_once_and_expires(store, link, wait):
    with pytest.raises(InputError, match="at least 12"):
        passwords.use_link(store, link.token, "short")
    passwords.use_link(store, link.token, PASSWORD)
    with pytest.raises(Refused):
        passwords.use_link(store, link.token, PASSWORD)
    reset = accounts.new_link(store, OWNER, EMAIL)
    wait(hours=25)
    with pytest.raises(Refused):
        passwords.use_link(store, reset.token, PASSWORD)


def test_an_account_with_no_password_cannot_be_entered(store, link):
    for password in ("", "decoy"):
        with pytest.raises(Refused):
            passwords.sign_in(store, EMAIL, password)


@pytest.mark.parametrize("email", [EMAIL, "unknown@example.org"])
def test_guesses_are_limited_whether_or_not_the_account_exists(store, session, wait, email):
    for _ in range(5):
        with pytest.raises(Refused, match="do not match"):
            passwords.sign_in(store, email, "a guess")
    with pytest.raises(Refused, match="too many"):
        passwords.sign_in(store, email, PASSWORD)
    wait(minutes=16)
    assert passwords.sign_in(store, EMAIL, PASSWORD).person.email == EMAIL


def test_one_address_cannot_try_every_account(store, session, monkeypatch):
    monkeypatch.setattr(attempts, "PER_ADDRESS", 2)
    for number in range(2):
        passwords.sign_in(store, EMAIL, PASSWORD, "192.0.2.1")
        with pytest.raises(Refused, match="do not match"):
            passwords.sign_in(store, f"{number}@example.org", "a guess", "192.0.2.1")
    with pytest.raises(Refused, match="too many"):
        passwords.sign_in(store, EMAIL, PASSWORD, "192.0.2.1")
    assert passwords.sign_in(store, EMAIL, PASSWORD, "192.0.2.2")


def test_a_ticket_buys_one_cookie(store, session):
    cookie = sessions.swap_ticket(store, session.ticket)
    assert sessions.with_cookie(store, cookie).id == session.id
    assert sessions.swap_ticket(store, session.ticket) is None
    assert sessions.with_cookie(store, session.ticket) is None


def test_a_session_ends_when_idle(store, session, wait):
    wait(minutes=61)
    sessions.keep_alive(store, session)
    assert sessions.with_id(store, session.id) is None


def test_a_busy_session_ends_after_twelve_hours(store, session, wait):
    for _ in range(14):
        wait(minutes=50)
        sessions.keep_alive(store, session)
    assert sessions.with_id(store, session.id)
    wait(minutes=21)
    assert sessions.with_id(store, session.id) is None


@pytest.mark.parametrize(
    "end",
    [
        lambda store, trial, session: sessions.sign_out(store, session),
        lambda store, trial, session: accounts.remove(store, OWNER, EMAIL),
        lambda store, trial, session: accounts.set_grant(store, OWNER, EMAIL, trial, Grant("viewer")),
        lambda store, trial, session: passwords.change(store, session.person, PASSWORD, "three other words"),
    ],
    ids=["signing out", "removal", "fewer rights", "a new password"],
)
def test_a_session_ends_at_once(store, trial, session, end):
    end(store, trial, session)
    accounts.invite(store, OWNER, EMAIL, "", None, Grant())  # having it all back does not revive the session
    accounts.set_grant(store, OWNER, EMAIL, trial, Grant("manager"))
    assert sessions.with_id(store, session.id) is None


@pytest.mark.parametrize(
    ("before", "after", "lasts"),
    [
        (Grant("manager", administers=True), Grant("manager"), False),
        (Grant("manager"), Grant("manager", blinded=True), False),
        (Grant("viewer"), Grant("assessor"), False),
        (Grant("assessor"), Grant("viewer"), False),
        (Grant("assessor"), Grant("manager", blinded=True), True),
        (Grant("manager", blinded=True), Grant("statistician"), True),
    ],
)
def test_a_session_outlasts_only_a_change_that_takes_nothing_away(store, trial, session, before, after, lasts):
    accounts.set_grant(store, OWNER, EMAIL, trial, before)
    session = passwords.sign_in(store, EMAIL, PASSWORD)
    accounts.set_grant(store, OWNER, EMAIL, trial, after)
    assert bool(sessions.with_id(store, session.id)) == lasts


def claims(**changed):
    return {"iss": "https://id.example.org", "sub": "1", "iat": time.time(), "email": EMAIL.upper()} | changed


def test_the_providers_word_starts_one_session_only(store, link):
    visit = claims()
    session = provider.sign_in(store, visit)
    assert provider.sign_in(store, visit).id == session.id
    sessions.sign_out(store, session)
    assert provider.sign_in(store, visit) is None
    assert provider.sign_in(store, claims(iat=time.time() - 3600)) is None
    assert provider.sign_in(store, claims()).person.email == EMAIL
    with pytest.raises(Refused):
        passwords.invited(store, link.token)


@pytest.mark.parametrize(
    "changed", [{"email": "stranger@example.org"}, {"email": None}, {"email_verified": False}, {"sub": "2"}]
)
def test_the_providers_word_is_not_enough(store, link, changed):
    provider.sign_in(store, claims())
    with pytest.raises(Refused):
        provider.sign_in(store, claims(**changed))
    assert audit.read(store, OWNER)[0].action == "Failed to sign in"


def entra(**changed):
    """As in Microsoft's reference of ID token claims: no `email_verified`, and by default no `email`."""
    tenant = "00001111-aaaa-2222-bbbb-3333cccc4444"
    issued = {
        "iss": f"https://login.microsoftonline.com/{tenant}/v2.0",
        "tid": tenant,
        "ver": "2.0",
        "iat": time.time(),
    }
    return issued | {"sub": "pairwise", "oid": "object", "preferred_username": EMAIL} | changed


@pytest.mark.parametrize(
    "changed",
    [
        {},
        {"email": EMAIL},
        {"email": EMAIL, "xms_edov": False},
        {"xms_edov": True},
        {"email": EMAIL, "email_verified": True},
    ],
)
def test_entra_is_not_believed_about_an_address_that_it_has_not_verified(store, link, changed):
    with pytest.raises(provider.Unconfirmed):
        provider.sign_in(store, entra(**changed))


def test_entras_verified_address_ties_the_account_and_its_identifier_then_decides(store, link, person):
    other = person("statistician").email
    assert provider.sign_in(store, entra(email=EMAIL, xms_edov=True)).person.email == EMAIL
    assert provider.sign_in(store, entra(email=other, preferred_username=other)).person.email == EMAIL
    with pytest.raises(Refused, match="Another institutional account"):
        provider.sign_in(store, entra(sub="another", email=EMAIL, xms_edov=True))


def test_an_invitation_ties_an_entra_account_that_has_no_address(store, link):
    visit = entra(preferred_username="abc123@example.org")
    with pytest.raises(provider.Unconfirmed):
        provider.sign_in(store, visit)
    for claimed, token in ((visit, "a guess"), (entra(iat=time.time() - 3600), link.token)):
        with pytest.raises(Refused):
            provider.accept_invitation(store, claimed, token)
    assert provider.accept_invitation(store, visit, link.token).person.email == EMAIL
    assert provider.sign_in(store, entra()).person.email == EMAIL
    with pytest.raises(Refused, match="has been used"):
        provider.accept_invitation(store, entra(sub="another"), link.token)


def test_a_lockout_is_in_the_audit_trail_and_among_the_people(store, trial, session, person, wait):
    administrator = person(administers=True)
    for _ in range(7):
        with pytest.raises(Refused):
            passwords.sign_in(store, EMAIL, "a guess")
    assert [entry.person for entry in audit.read(store, administrator, trial) if entry.action == "Locked out"] == [
        EMAIL
    ]
    until = accounts.lockouts(store, administrator, trial)[EMAIL]
    assert timedelta(minutes=14) < until - database.now() <= timedelta(minutes=15)
    with pytest.raises(Refused):
        accounts.unlock(store, person("viewer"), EMAIL)
    accounts.unlock(store, administrator, EMAIL)
    assert not accounts.lockouts(store, administrator, trial)
    assert passwords.sign_in(store, EMAIL, PASSWORD)


SECRET = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ"  # RFC 6238's own: 12345678901234567890


def code(steps=0):
    return pyotp.TOTP(SECRET).at(second_factor.now().replace(tzinfo=UTC) + timedelta(seconds=30 * steps))


def challenged(store):
    with pytest.raises(second_factor.CodeNeeded) as needed:
        passwords.sign_in(store, EMAIL, PASSWORD)
    return needed.value.challenge


@pytest.fixture
def recovery_codes(store, session, monkeypatch):
    moment = database.now()
    monkeypatch.setattr(second_factor, "now", lambda: moment)  # so that no test straddles two steps
    return second_factor.enrol(store, passwords.challenge_to_enrol(store, session.person, PASSWORD), SECRET, code(-1))


def test_the_codes_are_those_of_the_standard(monkeypatch):
    monkeypatch.setattr(second_factor, "now", lambda: datetime(2005, 3, 18, 1, 58, 29))
    # RFC 6238, appendix B: 07081804 in eight digits, at step 0x23523EC.
    assert second_factor._step(SECRET, "081 804", after=0) == 0x23523EC


def test_a_code_works_once_and_only_near_its_time(store, session, recovery_codes):
    assert sessions.with_id(store, session.id) is None
    for wrong in (code(-1), code(2), "", "é"):
        with pytest.raises(Refused, match="wrong"):
            second_factor.answer(store, challenged(store), wrong)
    assert second_factor.answer(store, challenged(store), code()).person.has_second_factor
    with pytest.raises(Refused, match="wrong"):
        second_factor.answer(store, challenged(store), code())


def test_a_recovery_code_works_once_and_is_not_stored(store, session, recovery_codes):
    assert second_factor.answer(store, challenged(store), recovery_codes[3].upper())
    with pytest.raises(Refused, match="wrong"):
        second_factor.answer(store, challenged(store), recovery_codes[3])
    assert second_factor.recovery_codes_left(store, session.person) == 9
    with store.reading() as db:
        assert recovery_codes[0].replace("-", "") not in str(db.execute(sa.select(schema.second_factors)).all())
    second_factor.renew_recovery_codes(store, session.person, code())
    with pytest.raises(Refused, match="wrong"):
        second_factor.turn_off(store, session.person, recovery_codes[0])


def test_the_password_buys_no_more_guesses_at_the_code(store, recovery_codes):
    for _ in range(5):
        with pytest.raises(Refused, match="wrong"):
            second_factor.answer(store, challenged(store), "nothing")
    with pytest.raises(Refused, match="too many"):
        second_factor.answer(store, challenged(store), code())
    assert EMAIL in accounts.lockouts(store, OWNER)


def test_no_link_gets_round_the_second_factor(store, recovery_codes):
    before, link = challenged(store), accounts.new_link(store, OWNER, EMAIL)
    with pytest.raises(Refused, match="has a second factor"):
        provider.accept_invitation(store, entra(), link.token)
    passwords.use_link(store, link.token, PASSWORD)
    with pytest.raises(Refused, match="password has changed"):
        second_factor.answer(store, before, code())
    with pytest.raises(Refused, match="already has"):
        second_factor.enrol(store, challenged(store), SECRET, code())
    accounts.remove_second_factor(store, OWNER, EMAIL)
    assert passwords.sign_in(store, EMAIL, PASSWORD)


def test_once_required_nobody_gets_in_with_a_password_alone(store, session, person, wait):
    with pytest.raises(Refused):
        second_factor.set_required(store, person(administers=True), True)
    second_factor.set_required(store, OWNER, True)
    assert sessions.with_id(store, session.id) is None
    challenge = challenged(store)
    for act in (second_factor.answer, second_factor.begin_once_enrolled):
        with pytest.raises(Refused):
            act(store, challenge, SECRET)
    second_factor.enrol(store, challenge, SECRET, code())
    assert second_factor.begin_once_enrolled(store, challenge, SECRET).person.email == EMAIL
    wait(minutes=11)
    with pytest.raises(Refused, match="too long"):
        second_factor.answer(store, challenge, code())
    accounts.remove(store, OWNER, EMAIL)

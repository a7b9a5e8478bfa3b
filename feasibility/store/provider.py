"""Signing in on an identity provider's word. It says who someone is; only an account here gives them rights."""

from collections.abc import Mapping
from datetime import UTC, timedelta
from typing import Any

import sqlalchemy as sa

from feasibility.store import audit, people, schema, sessions
from feasibility.store.database import Store, now
from feasibility.store.people import Refused
from feasibility.store.sessions import Session
from feasibility.store.tokens import digest

_FRESH = timedelta(minutes=10)


def sign_in(store: Store, claims: Mapping[str, Any]) -> Session | None:
    """The session of one visit to the provider, or None once it is over.

    Streamlit remembers the claims for 30 days. Each set starts at most one session, and only while it is fresh,
    or else signing out and expiry would undo themselves.
    """
    subject = f"{claims.get('iss')} {claims.get('sub')}"
    session_id = digest(f"{subject} {claims.get('iat')} {claims.get('nonce')}")
    if session := sessions.with_id(store, session_id):
        return session
    if float(claims.get("iat") or 0) < (now() - _FRESH).replace(tzinfo=UTC).timestamp():
        return None
    email = str(claims.get("email") or "").strip().lower()
    with store.writing() as db:
        if db.scalar(sa.select(schema.sessions.c.id).where(schema.sessions.c.id == session_id)):
            return None
        account = schema.accounts.c.email == email
        person = people.find(db, email)
        if not email or str(claims.get("email_verified")).lower() == "false":
            refusal = "Your institution did not confirm an email address for you. Ask an administrator for a link."
        elif person is None:
            refusal = f"There is no account here for {email}. Ask an administrator to add you."
        elif db.scalar(sa.select(schema.accounts.c.subject).where(account)) not in (None, subject):
            refusal = f"Another institutional account has signed in as {email}. Ask an administrator to add you afresh."
        else:
            db.execute(schema.accounts.update().where(account).values(subject=subject))
            if not person.has_password:  # an invitation that they turned out not to need
                db.execute(schema.links.delete().filter_by(email=email))
            return sessions.start(db, person, "Through their institution", session_id)
        spent = {"id": session_id, "email": email, "started_at": now(), "seen_at": now(), "ended": True}
        db.execute(schema.sessions.insert().values(spent))
        audit.note(db, email or "unknown", "Failed to sign in", "Through their institution")
    raise Refused(refusal)

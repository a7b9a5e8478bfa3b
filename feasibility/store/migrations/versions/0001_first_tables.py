"""The first tables. Stores in use were made by this file, so it is never edited: add another."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_TEXT, _WHOLE, _TIME, _FLAG = sa.Text(), sa.Integer(), sa.DateTime(), sa.Boolean()
_TRIAL = (["trial"], ["trials.slug"])
_EXTRACT = (["trial", "extract"], ["extracts.trial", "extracts.number"])
_ACCOUNT = (["email"], ["accounts.email"])


def _create(name: str, key: dict, needed: dict, optional: dict, *references: tuple[list[str], list[str]]) -> None:
    op.create_table(
        name,
        *(sa.Column(column, kind, primary_key=True, autoincrement=False) for column, kind in key.items()),
        *(sa.Column(column, kind, nullable=False) for column, kind in needed.items()),
        *(sa.Column(column, kind) for column, kind in optional.items()),
        *(sa.ForeignKeyConstraint(*reference) for reference in references),
    )


def upgrade() -> None:
    _create(
        "trials", {"slug": _TEXT}, {"name": _TEXT, "revision": _WHOLE}, {"released_at": _TIME, "released_by": _TEXT}
    )
    _create(
        "study_versions",
        {"trial": _TEXT, "number": _WHOLE},
        {"text": _TEXT, "reason": _TEXT, "saved_at": _TIME, "saved_by": _TEXT},
        {},
        _TRIAL,
    )
    _create(
        "extracts",
        {"trial": _TEXT, "number": _WHOLE},
        {
            "study_version": _WHOLE,
            "cut": sa.Date(),
            "files": sa.JSON(),
            "row_counts": sa.JSON(),
            "fingerprint": _TEXT,
            "published_at": _TIME,
            "published_by": _TEXT,
        },
        {"retracted_at": _TIME, "retracted_by": _TEXT, "retraction_reason": _TEXT},
        (["trial", "study_version"], ["study_versions.trial", "study_versions.number"]),
    )
    _create("contents", {"trial": _TEXT, "extract": _WHOLE}, {"packed": sa.LargeBinary()}, {}, _EXTRACT)
    _create("withdrawals", {"trial": _TEXT, "extract": _WHOLE, "participant": _TEXT}, {"date": sa.Date()}, {}, _EXTRACT)
    _create("erasures", {"trial": _TEXT, "participant": _TEXT}, {"date": sa.Date()}, {}, _TRIAL)
    _create("settings", {"trial": _TEXT, "name": _TEXT, "closed": _FLAG}, {"value": sa.JSON()}, {}, _TRIAL)
    _create(
        "accounts",
        {"email": _TEXT},
        {"name": _TEXT, "administrator": _FLAG},
        {"password_hash": _TEXT, "subject": _TEXT, "signed_in_at": _TIME},
    )
    _create("grants", {"email": _TEXT, "trial": _TEXT}, {"administers": _FLAG}, {"role": _TEXT}, _ACCOUNT, _TRIAL)
    _create("links", {"email": _TEXT}, {"token": _TEXT, "expires_at": _TIME, "made_by": _TEXT}, {}, _ACCOUNT)
    _create(
        "sessions",
        {"id": _TEXT},
        {"email": _TEXT, "started_at": _TIME, "seen_at": _TIME, "ended": _FLAG},
        {"ticket": _TEXT, "cookie": _TEXT},
    )
    _create("attempts", {}, {"source": _TEXT, "at": _TIME}, {})
    _create(
        "audit", {"number": _WHOLE}, {"at": _TIME, "person": _TEXT, "action": _TEXT, "detail": _TEXT}, {"trial": _TEXT}
    )

"""What the manager's screens share."""

from collections.abc import Callable, Iterable, Sequence
from html import escape

import streamlit as st

from feasibility.exhibits import markup, words
from feasibility.exhibits.kinds import Table
from feasibility.study.layout import TableLayout
from feasibility.study.rules import checked_layout
from feasibility.study.study import Study
from feasibility.ui.plain import plain

_MOST_PROBLEMS = 12
_TYPES = {
    "csv": "text/csv",
    "toml": "application/toml",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
}


def subheading(title: str) -> None:
    st.html(f'<h2 class="fz-title">{escape(title)}</h2>')


def notice(headline: str, messages: Iterable[str] = (), icon: str = "error") -> None:
    """In blue, as red and amber mean zones."""
    every = list(dict.fromkeys(messages))
    more = [f"And {len(every) - _MOST_PROBLEMS} more."] if len(every) > _MOST_PROBLEMS else []
    items = "".join(f"\n- {plain(message)}" for message in (*every[:_MOST_PROBLEMS], *more))
    st.info(f"**{plain(headline)}**\n{items}", icon=f":material/{icon}:")


def text_table(columns: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int | None = None) -> None:
    table = Table("", "", tuple(columns), tuple(map(tuple, rows)), text_columns or len(columns))
    st.html(markup.table(table))


def file_name(*parts: str, suffix: str) -> str:
    return f"{words.slug(*parts)}.{suffix}"


def download(label: str, name: str, content: Callable[[], bytes], note: Callable[[], None] | None = None) -> None:
    """The content is made only when it is asked for."""
    mime = _TYPES[name.rpartition(".")[2]]
    st.download_button(label, content, name, mime, icon=":material/download:", on_click=note or "ignore")


def tables_of(study: Study) -> list[TableLayout]:
    """The tables that this study has a use for, participants first."""
    used = {"visits": study.visits, "sessions": study.intervention, "events": study.events}
    tables = [table for table in checked_layout(study).values() if used.get(table.name, True)]
    return sorted(tables, key=lambda table: table.name != "participants")

"""What the forms that work on the store share."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import streamlit as st

from feasibility.errors import InputError
from feasibility.store.passwords import SHORTEST


def plain(text: str) -> str:
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)


def problem(message: str) -> None:
    st.info(plain(message), icon=":material/error:")


@contextmanager
def explained() -> Iterator[None]:
    """Show what the store refused, in place of an error page."""
    try:
        yield
    except InputError as error:
        for message in error.messages:
            problem(message)


def new_password() -> Callable[[], str]:
    """Draws the two boxes, and gives the function that reads them."""
    hint = f"At least {SHORTEST} characters. Three unrelated words work well."
    first = st.text_input("New password", type="password", autocomplete="new-password")
    st.caption(hint)
    second = st.text_input("The same again", type="password", autocomplete="new-password")

    def read() -> str:
        if first != second:
            raise InputError("The two passwords differ. Type them again.")
        return first

    return read

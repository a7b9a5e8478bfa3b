"""The one gate that an open page and its downloads pass: is all that the page was drawn under still so?"""

from collections.abc import Callable
from functools import partial

import streamlit as st

from feasibility.store.permits import Permit
from feasibility.ui.hosting import forms, identity, mode

_PERMIT = "permit"
_IS_NEW = "permit_is_new"  # the run that took it has only just asked the store
_REDRAWN = "Something changed while this page was open, so it is now up to date. If a download failed, try it again."


def enter(permit: Permit) -> None:
    """Before the page reads anything, so that a change made while it is being drawn ends the permit too."""
    st.session_state.update({_PERMIT: permit, _IS_NEW: True})


def check() -> Callable[[], bool]:
    """Asks the store whether this page's permit still holds. It can be called later, in a thread that has no page."""
    return partial(st.session_state[_PERMIT].holds, mode.store())


@st.fragment(run_every=15)
def watch() -> None:
    """Draw the page again soon after its permit ends, even if nobody touches it."""
    if not st.session_state.pop(_IS_NEW, False) and not check()():
        st.session_state[identity.UNASKED] = True
        forms.done(_REDRAWN)

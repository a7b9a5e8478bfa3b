"""The only package that imports Streamlit. Pages use the names below."""

from feasibility.ui.frame import beside, say, show
from feasibility.ui.page import current_view, heading, start
from feasibility.ui.plain import plain

__all__ = ["beside", "current_view", "heading", "plain", "say", "show", "start"]

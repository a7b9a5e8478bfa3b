from feasibility import ui
from feasibility.ui import access
from feasibility.ui.setup import queries

access.require("participants")
ui.heading("Data queries")
queries.draw()

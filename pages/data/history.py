from feasibility import ui
from feasibility.ui import access
from feasibility.ui.hosting import history

access.require("history")
ui.heading("History")
history.show()

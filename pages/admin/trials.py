from feasibility import ui
from feasibility.ui import access
from feasibility.ui.hosting import trials

access.require("create_trials")
ui.heading("Trials")
trials.show()

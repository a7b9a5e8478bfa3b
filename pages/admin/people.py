from feasibility import ui
from feasibility.ui import access
from feasibility.ui.hosting import people

access.require("manage_people")
ui.heading("People")
people.show()

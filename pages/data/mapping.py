from feasibility import ui
from feasibility.ui import access
from feasibility.ui.setup import mapping

access.require("upload")
ui.heading("Map the columns")
mapping.draw()

from feasibility import ui
from feasibility.ui import access
from feasibility.ui.setup.study import screen

access.require("upload")
ui.heading("Study set-up")
screen.draw()

from feasibility import ui
from feasibility.ui import access
from feasibility.ui.setup import upload

access.require("upload")
ui.heading("Upload an export")
upload.draw()

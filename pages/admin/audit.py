from feasibility import ui
from feasibility.ui import access
from feasibility.ui.hosting import audit

access.require("administer")
ui.heading("Audit trail")
audit.show()

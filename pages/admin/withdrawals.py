from feasibility import ui
from feasibility.ui import access
from feasibility.ui.hosting import withdrawals

access.require("withdrawals")
ui.heading("Withdrawals of all data")
withdrawals.show()

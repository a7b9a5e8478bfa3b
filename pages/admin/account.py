from feasibility import ui
from feasibility.ui import access
from feasibility.ui.hosting import account

access.require("account")
ui.heading("Your account")
account.show()

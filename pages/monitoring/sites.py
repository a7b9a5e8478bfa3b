from feasibility import ui
from feasibility.ui.ahead import sites

sites.show(ui.start("sites"))

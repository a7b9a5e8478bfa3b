from feasibility import ui
from feasibility.ui.ahead import criteria

criteria.show(ui.start("progression"))

from feasibility import ui
from feasibility.exhibits import risks

view = ui.start("events")
ui.show(*risks.exhibits(view))

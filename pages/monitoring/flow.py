from feasibility import ui
from feasibility.exhibits import flow

view = ui.start("flow")
ui.show(*flow.exhibits(view))

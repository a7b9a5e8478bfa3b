from feasibility import ui
from feasibility.exhibits import safety

view = ui.start("safety")
ui.show(*safety.exhibits(view))

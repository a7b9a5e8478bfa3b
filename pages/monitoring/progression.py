from feasibility import ui
from feasibility.exhibits import progression

view = ui.start("progression")
ui.show(*progression.exhibits(view))

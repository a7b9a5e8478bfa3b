from feasibility import ui
from feasibility.exhibits import adherence

view = ui.start("adherence")
ui.show(*adherence.exhibits(view))

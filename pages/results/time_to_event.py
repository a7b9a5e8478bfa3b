from feasibility import ui
from feasibility.exhibits import survival

view = ui.start("time-to-event")
ui.show(*survival.exhibits(view))

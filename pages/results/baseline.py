from feasibility import ui
from feasibility.exhibits import baseline

view = ui.start("baseline")
ui.show(*baseline.exhibits(view))

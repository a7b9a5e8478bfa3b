from feasibility import ui
from feasibility.exhibits import recruitment

view = ui.start("recruitment")
ui.show(*recruitment.exhibits(view))

from feasibility import ui
from feasibility.exhibits import conduct

view = ui.start("protocol")
ui.show(*conduct.exhibits(view))

from feasibility import ui
from feasibility.exhibits import retention

view = ui.start("retention")
ui.show(*retention.exhibits(view))

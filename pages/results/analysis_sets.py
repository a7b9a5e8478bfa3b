from feasibility import ui
from feasibility.exhibits import sets
from feasibility.ui import sets as listings

view = ui.start("analysis-sets")
ui.show(*sets.exhibits(view))
listings.show(view)

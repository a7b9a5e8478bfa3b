from feasibility import ui
from feasibility.ui import outcomes

view = ui.start("outcomes")
outcomes.show(view, outcomes.pick(view, "Outcome", list(view.study.outcomes)))

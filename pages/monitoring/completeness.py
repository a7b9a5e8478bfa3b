from feasibility import ui
from feasibility.exhibits import completeness
from feasibility.ui import outcomes

view = ui.start("completeness")
ui.show(completeness.by_outcome(view))
if names := completeness.with_items(view):
    ui.show(completeness.by_item(view, outcomes.pick(view, "Questionnaire", names)))

from feasibility import ui
from feasibility.exhibits import overview, progression, recruitment
from feasibility.ui import access

view = ui.current_view("Overview")
ui.say(*overview.headline(view).paragraphs, style="fz-answer")
ui.beside(progression.bullets(view) if view.study.criteria else None, recruitment.cumulative(view, height=205))
ui.show(overview.changes(view, overview.since(view, access.current().previous_date)))

from feasibility import ui
from feasibility.ui import models

view = ui.start("models")
if models.fitted_on_request(view):
    models.show(view)

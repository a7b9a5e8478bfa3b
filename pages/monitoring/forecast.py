from feasibility import ui
from feasibility.exhibits.ahead import forecast
from feasibility.ui.ahead import forecast as controls

view = ui.start("forecast")
ui.show(forecast.summary(view))
change = controls.change(view)
ui.beside(forecast.fan(view, change), forecast.figures(view, change))

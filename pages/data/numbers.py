from feasibility import ui
from feasibility.ui import numbers

numbers.show(ui.current_view("Check the numbers"))

from feasibility.ui.ahead import week

week.show()

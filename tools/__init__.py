"""For people who work on Feasibility. None of it ships in the wheel."""

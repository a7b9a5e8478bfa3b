"""The typed tables, the cut, who is due, and scores."""

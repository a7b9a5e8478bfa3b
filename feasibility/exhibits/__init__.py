"""Results as titled tables and figures, the same on screen and on paper."""

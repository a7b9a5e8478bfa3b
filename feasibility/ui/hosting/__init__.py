"""Serving a committee: the three ways to run, signing in, and the screens that work on the store."""

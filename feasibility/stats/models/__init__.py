"""Estimators for planned analyses. Each returns a fit, or raises `FitError` and gives no number."""

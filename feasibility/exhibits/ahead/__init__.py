"""Exhibits that look ahead: forecasts, outlooks, sites that stand out, and the week's work."""

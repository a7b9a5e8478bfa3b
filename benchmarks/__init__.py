"""Measurements that anyone can repeat. docs/speed.md and docs/methods/forecasts.md hold the current figures."""

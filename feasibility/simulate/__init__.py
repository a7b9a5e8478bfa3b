"""Invented trials, from any study file and a seed."""

"""Monitoring for pilot randomised trials."""

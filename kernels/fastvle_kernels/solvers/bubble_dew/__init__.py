"""Bubble and dew points."""

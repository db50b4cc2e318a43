"""Calculations that are checked once, and then called point by point from Python, Numba or C."""

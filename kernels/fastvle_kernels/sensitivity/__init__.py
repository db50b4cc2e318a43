"""Exact derivatives of phases in equilibrium, written on expressions as a model's formula is."""

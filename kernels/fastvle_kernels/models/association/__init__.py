"""Wertheim's association term, for any model that gives the bond strengths."""

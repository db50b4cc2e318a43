"""Flashes at other specifications than T and P, and the properties of several phases together."""

"""Isotherms, isobars and phase envelopes, by continuation."""

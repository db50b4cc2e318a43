"""The version of fastvle."""

__version__ = "0.4.0"

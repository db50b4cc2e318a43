"""The version of fastvle."""

__version__ = "0.5.0"

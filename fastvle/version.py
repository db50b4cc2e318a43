"""The version of fastvle."""

__version__ = "0.3.0"

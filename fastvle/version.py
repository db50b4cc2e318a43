"""The version of fastvle."""

__version__ = "0.2.0"

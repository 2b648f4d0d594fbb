"""The version, which the package and every result state."""

__version__ = "0.2.0"

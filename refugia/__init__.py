"""Refugia: predator-prey models, and what a prey refuge does to them.

The command and the HTTP routes are the public interface. No Python module is.
"""

__version__ = "0.1.0"

"""Refugia's command. The stable interface is the command, its JSON, the HTTP routes and the page addresses."""

__all__ = ["__version__"]
__version__ = "0.1.0"

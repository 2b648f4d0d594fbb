"""XPPAUT's .ode files, read as XPPAUT reads them."""

from core.model.xpp.lines import is_xpp, marked
from core.model.xpp.reader import read

__all__ = ["is_xpp", "marked", "read"]

"""XPPAUT's .ode files, read as XPPAUT reads them."""

from refugia.core.model.xpp.lines import is_xpp, marked
from refugia.core.model.xpp.reader import read

__all__ = ["is_xpp", "marked", "read"]

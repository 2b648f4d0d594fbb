"""Bad input, and how it is told.

Nothing is defined here, so a program in a checkout that imports `core.errors` gets the very classes that are raised.
"""

from refugia.core.errors.exceptions import IncompleteWarning, InputError, ModelError
from refugia.core.errors.phrases import LONGEST_QUOTE, counted, listed, nearest, quoted, unknown

__all__ = [
    "LONGEST_QUOTE",
    "IncompleteWarning",
    "InputError",
    "ModelError",
    "counted",
    "listed",
    "nearest",
    "quoted",
    "unknown",
]

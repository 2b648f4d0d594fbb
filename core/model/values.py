"""A number as a person writes it."""

import math
import re

import symengine as se

from refugia.core.errors import InputError, quoted
from refugia.core.model.exact import decimal, nearest_float
from refugia.core.model.parser import parse_formula
from refugia.core.model.scope import Scope

_PLAIN = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?")
_LONGEST = 400


def read_number(value: object, what: str) -> float:
    """A finite number from a number, or from text such as 0.3, 1e-3 or 1/3."""
    number = math.nan
    try:
        if isinstance(value, str) and len(value) <= _LONGEST:
            number = float(value) if _PLAIN.fullmatch(value) else nearest_float(_constant(value))
        elif isinstance(value, int | float) and not isinstance(value, bool):
            number = float(value)
    except (InputError, OverflowError):
        pass
    if not math.isfinite(number):
        comma = isinstance(value, str) and "," in value
        mend = "Use a decimal point, as in 0.3." if comma else "Write a number such as 0.3, 1e-3 or 1/3."
        raise InputError(f"{what} must be a finite number, and {quoted(value)} is not one. {mend}")
    return number


def read_exact(value: object, what: str) -> se.Expr:
    """As `read_number`, but exact. A float stands for the shortest decimal that reads as it."""
    number = read_number(value, what)
    return _constant(value) if isinstance(value, str) else decimal(repr(number))


def _constant(text: str) -> se.Expr:
    return decimal(text) if _PLAIN.fullmatch(text) else Scope().expression(parse_formula(text))

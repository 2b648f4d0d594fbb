"""Numbers, ranges and states, as they arrive from Python, in JSON, on a command line or in an address."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from refugia.core.arrays import Floats
from refugia.core.errors import InputError, listed, quoted, unknown
from refugia.core.model import read_number
from refugia.core.model.model import Interval

# Far beyond any model's scale, and small enough that a product of two is still a float.
LARGEST = 1e150
# The values in the order of the equations, or by name, or as in "3,1".
State = Sequence[float | str] | Floats | Mapping[str, float | str] | float | str


def _built_in(value: object) -> object:
    """NumPy's and pandas' numbers and arrays as Python's own."""
    return value.tolist() if hasattr(value, "tolist") else value


def read_by_name(value: Any, what: str) -> dict[str, Any]:
    """From a mapping, or a pandas Series."""
    if not hasattr(value, "items") or not all(isinstance(name, str) for name, _ in value.items()):
        raise InputError(f"{what} must be given by name, in a dict, and {quoted(value)} is not one.")
    return dict(value.items())


def read_value(value: object, what: str) -> float:
    value = _built_in(value)
    if isinstance(value, Real | Decimal) and not isinstance(value, int | float):
        value = str(value)
    number = read_number(value, what)
    if abs(number) > LARGEST:
        raise InputError(f"{what} is too large: keep it within ±{LARGEST:g}, or change the model's units.")
    return number


def read_positive(value: object, what: str) -> float:
    number = read_value(value, what)
    if number < 1 / LARGEST:
        raise InputError(f"{what} must be above zero, and is {number:g}.")
    return number


def read_interval(value: object, what: str) -> Interval:
    """From [low, high] or "low:high"."""
    ends = value.split(":") if isinstance(value, str) else _built_in(value)
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError(f"{what} needs a low and a high end, as in 0:1, and is {quoted(value)}.")
    low, high = (read_value(end, f"Each end of {what[0].lower()}{what[1:]}") for end in ends)
    if low > high:
        raise InputError(f"{what} is reversed: it runs from {low:g} down to {high:g}. Put the smaller number first.")
    if low == high:
        raise InputError(f"{what} is empty: both ends are {low:g}. Give two different numbers.")
    return low, high


def read_state(value: object, variables: Sequence[str]) -> Floats:
    """From a list, "3,1", or an object keyed by variable."""
    # A Series with no names is a list.
    if isinstance(value, Mapping) or (hasattr(value, "keys") and any(isinstance(name, str) for name in value.keys())):  # noqa: SIM118
        by_name = read_by_name(value, "A start")
        for name in by_name.keys() - set(variables):
            raise unknown("variable", name, variables)
        value = [by_name[name] for name in variables if name in by_name]
    value = _built_in(value)
    values = value.split(",") if isinstance(value, str) else value if isinstance(value, list | tuple) else [value]
    if len(values) != len(variables):
        raise InputError(
            f"A start needs one number for each of {listed(variables)}, in that order, and this one has {len(values)}."
        )
    return np.array([read_value(x, f"The start of {name}") for x, name in zip(values, variables, strict=True)])

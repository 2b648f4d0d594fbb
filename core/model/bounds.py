"""Bounds on formulas over many boxes at once, by interval arithmetic. They may be loose, but they hold."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce

import numpy as np
import symengine as se

from refugia.core.arrays import Floats
from refugia.core.model.calculus import parts_of

# The low ends, then the high ends.
Bounds = Floats

_RISING: dict[str, Callable[[Floats], Floats]] = {"log": np.log, "tanh": np.tanh, "atan": np.arctan}
_ROUNDING = 1e-12


def bounds_of(formulas: Sequence[se.Expr], boxes: Mapping[se.Symbol, Bounds]) -> list[Bounds]:
    known: dict[se.Basic, Bounds] = {}
    anything = np.array([[-np.inf], [np.inf]])
    with np.errstate(all="ignore"):
        for part, arguments in parts_of(formulas).items():
            ends = boxes[part] if part.is_Symbol else _combined(part, [known[inner] for inner in arguments], anything)
            known[part] = np.where(np.isnan(ends).any(0), anything, ends)
    return [known[se.S(formula)] for formula in formulas]


def _combined(part: se.Basic, parts: list[Bounds], anything: Bounds) -> Bounds:
    if not parts:
        return np.full((2, 1), float(part)) if part.is_number and part.is_real else anything
    if part.is_Add:
        sizes = sum(np.abs(ends) for ends in parts)
        return sum(parts) + _ROUNDING * sizes * np.array([[-1], [1]])
    if part.is_Mul:
        return reduce(_product, parts)
    if part.is_Pow:
        return _power(parts[0], parts[1], whole=part.args[1].is_Integer)
    if isinstance(part, se.Piecewise):
        return _hull(np.concatenate(np.broadcast_arrays(*parts[::2])))
    return _RISING[name](parts[0]) if (name := type(part).__name__) in _RISING else anything


def _hull(values: Floats) -> Bounds:
    return np.array([values.min(0), values.max(0)])


def _product(a: Bounds, b: Bounds) -> Bounds:
    """An infinite end is only approached, so zero times it is zero."""
    corners = np.where((a[:, None] == 0) | (b == 0), 0.0, a[:, None] * b)
    return _hull(corners.reshape(4, -1))


def _power(base: Bounds, exponent: Bounds, whole: bool) -> Bounds:
    corners = ((base + 0.0)[:, None] ** exponent).reshape(4, -1)
    inside = np.where(base[0] < 0, np.where(base[1] >= 0, 0.0, base[1]), base[0]) ** exponent[0]
    # A pole within the box, or a root of a negative number, bounds nothing.
    usable = (base[0] >= 0) | (whole & ((exponent[0] > 0) | (base[1] < 0)))
    return np.where(usable, _hull(np.vstack([corners, np.broadcast_to(inside, corners[0].shape)])), np.nan)

"""The built-in functions, written so that SymEngine can differentiate them."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import symengine as se


class BuiltIn(NamedTuple):
    apply: Callable[..., se.Expr]
    least: int = 1
    most: int = 1


def _choose(positive: se.Expr, then: se.Expr, otherwise: se.Expr) -> se.Expr:
    """`then` where `positive` is above zero. SymEngine differentiates Piecewise, but not max, abs or sign."""
    if not positive.free_symbols:
        return se.S(then if float(positive) > 0 else otherwise)
    return se.Piecewise((then, positive > 0), (otherwise, True))


def _largest(*values: se.Expr) -> se.Expr:
    return functools.reduce(lambda a, b: _choose(a - b, a, b), values)


def _smallest(*values: se.Expr) -> se.Expr:
    return functools.reduce(lambda a, b: _choose(b - a, a, b), values)


_CIRCULAR = ("sin", "cos", "tan", "sinh", "cosh", "tanh")

BUILT_IN: dict[str, BuiltIn] = {
    "exp": BuiltIn(se.exp),
    "log": BuiltIn(se.log),
    "ln": BuiltIn(se.log),
    "log10": BuiltIn(lambda x: se.log(x) / se.log(10)),
    "sqrt": BuiltIn(se.sqrt),
    "abs": BuiltIn(lambda x: _choose(-x, -x, x)),
    "min": BuiltIn(_smallest, 2, 8),
    "max": BuiltIn(_largest, 2, 8),
    "heav": BuiltIn(lambda x: _choose(-x, 0, 1)),
    "sign": BuiltIn(lambda x: _choose(x, 1, _choose(-x, -1, 0))),
    "sec": BuiltIn(lambda x: 1 / se.cos(x)),
    "csc": BuiltIn(lambda x: 1 / se.sin(x)),
    "cot": BuiltIn(lambda x: se.cos(x) / se.sin(x)),
    "sech": BuiltIn(lambda x: 1 / se.cosh(x)),
    "csch": BuiltIn(lambda x: 1 / se.sinh(x)),
    "coth": BuiltIn(lambda x: 1 / se.tanh(x)),
    "atan2": BuiltIn(se.atan2, 2, 2),
    **{name: BuiltIn(getattr(se, name)) for name in _CIRCULAR},
    **{prefix + name: BuiltIn(getattr(se, "a" + name)) for name in _CIRCULAR for prefix in ("a", "arc")},
}

CONSTANTS: dict[str, se.Expr] = {"pi": se.pi, "π": se.pi}

"""Exact constants, and the few places where one is rounded because it would be too long to work with.

A rounded constant is a RealDouble, so a formula that holds none is exactly what was typed.
"""

import math
from collections.abc import Mapping
from decimal import Decimal

import symengine as se

from refugia.core.model import limits
from refugia.core.model.calculus import parts_of

# A whole number of more bits than this may be no finite float.
FLOAT_BITS = 1023
# A constant this short is quick to raise to any power within the limit.
_SHORT_BITS = 256
# SymEngine's search for an exact root takes its degree as a machine word.
_ROOT_BITS = 31
_ONE = se.RealDouble(1.0)


def nearest_float(constant: se.Expr) -> float:
    """SymEngine rounds a fraction towards zero, which would turn 0.1 into 0.09999999999999999."""
    return int(constant.p) / int(constant.q) if constant.is_Rational else float(constant)


def decimal(text: str) -> se.Expr:
    """The number that digits such as 0.1 or 1e-3 spell. One beyond the range of floats is zero or infinite."""
    if (number := float(text)) == 0:
        return se.S.Zero
    digits = Decimal(text)
    if not math.isfinite(number) or len(digits.as_tuple().digits) > limits.EXACT_BITS:
        return se.RealDouble(number)
    return shortened(se.Rational(*digits.as_integer_ratio()))


def bits(constant: se.Expr) -> int:
    """The length of a fraction's numerator or denominator, whichever is longer. Zero for anything else."""
    return max(abs(int(constant.p)), int(constant.q)).bit_length() if constant.is_Rational else 0


def _constants(value: se.Expr) -> list[se.Expr]:
    """Its constant terms or factors."""
    if value.is_Mul or value.is_Add:
        return [part for part in value.args if not part.free_symbols]
    return [] if value.free_symbols else [value]


def shortened(value: se.Expr, most_bits: int = limits.EXACT_BITS) -> se.Expr:
    """`value` with its constant term or factor rounded, if that is a longer fraction than `most_bits`."""
    for constant in _constants(value):
        if bits(constant) > most_bits:
            value = value.xreplace({constant: se.RealDouble(nearest_float(constant))})
    return value


def is_finite(value: se.Expr) -> bool:
    """Whether a constant, or a formula's constant terms or factors, are finite as floats."""
    return all(math.isfinite(nearest_float(part)) for part in (_constants(value) if value.free_symbols else [value]))


def constant_term(exponent: se.Expr) -> float:
    """The size of what is left of an exponent if its symbols cancel, as they do in 9^(x + 5) 9^(-x)."""
    if not exponent.free_symbols:
        return abs(float(exponent))
    if exponent.is_Add:
        return sum(map(constant_term, exponent.args))
    if exponent.is_Mul and sum(bool(factor.free_symbols) for factor in exponent.args) == 1:
        return math.prod(map(constant_term, exponent.args))
    return 0.0


def power(base: se.Expr, exponent: se.Expr) -> se.Expr:
    """base^exponent, without ever working out a huge number digit by digit."""
    if exponent.is_Integer:
        most_bits = max(limits.EXACT_BITS // max(abs(int(exponent)), 1), _SHORT_BITS)
        return (base if base.is_Add else shortened(base, most_bits)) ** exponent
    # A root or a derivative may take the numerator and the denominator apart, and each must then be a float.
    base = shortened(base, FLOAT_BITS)
    if exponent.free_symbols:
        return base ** (exponent if constant_term(exponent) <= limits.EXPONENT else _ONE * exponent)
    if base.free_symbols:
        return base**exponent
    rounded = se.RealDouble(float(base)) ** se.RealDouble(float(exponent))
    if not math.isfinite(float(rounded)) or float(base) < 0:
        return rounded
    if bits(exponent) > _ROOT_BITS and float(base) > 0:
        return se.exp(exponent * se.log(base))
    return base**exponent


def substituted(formula: se.Expr, values: Mapping[se.Symbol, se.Expr]) -> se.Expr:
    """`formula` at `values`. An exponent that they change is rounded, or 9^9^(x + 9) would be worked out at x = 0."""
    guarded: dict[se.Basic, se.Expr] = {}
    for part, arguments in parts_of([formula]).items():
        if not part.is_Pow or arguments[0] == se.E or arguments[1].is_Symbol:
            continue
        if not arguments[1].free_symbols.isdisjoint(values):
            within = {inner: guarded[inner] for inner in parts_of(arguments) if inner in guarded}
            base, exponent = (argument.xreplace(within) for argument in arguments)
            guarded[part] = base ** (_ONE * exponent)
    return (formula.xreplace(guarded) if guarded else formula).subs(values)

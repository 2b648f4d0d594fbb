"""The names that a model defines, and formulas turned into SymEngine expressions with them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import symengine as se

from core.errors import ModelError, nearest
from core.model import limits
from core.model.functions import BUILT_IN, CONSTANTS
from core.model.syntax import Node, Statement

# Past this many bits, a constant is kept as a float: exact arithmetic on it would only cost time.
_EXACT_BITS = 256
_LONGEST_RUN = 12


class _Term(NamedTuple):
    value: se.Expr
    # The operations in it when written out. Sharing hides them from SymEngine's memory, not from its time.
    size: int


@dataclass
class Scope:
    symbols: dict[str, se.Symbol] = field(default_factory=dict)
    # Functions and named expressions.
    definitions: dict[str, Statement] = field(default_factory=dict)

    def expression(self, node: Node) -> se.Expr:
        return _Expansion(self).of(node, {}, (), 0).value

    def check(self, definition: Statement) -> None:
        """Report the faults of a definition, though nothing may use it."""
        arguments = {argument.text: _Term(se.Dummy(), 1) for argument in definition.arguments}
        _Expansion(self).of(definition.formulas[0], arguments, (definition.name.text,), 0)


def nearest_float(constant: se.Expr) -> float:
    """SymEngine rounds a fraction towards zero, which would turn 0.1 into 0.09999999999999999."""
    return int(constant.p) / int(constant.q) if constant.is_Rational else float(constant)


def names_in(node: Node) -> Iterator[str]:
    if node.kind in ("name", "call"):
        yield node.text
    for child in node.children:
        yield from names_in(child)


class _Expansion:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.visited = 0

    def of(self, node: Node, local: Mapping[str, _Term], within: tuple[str, ...], depth: int) -> _Term:
        self.visited += 1
        if depth > limits.DEPTH:
            raise node.error(f"definitions are nested deeper than the limit of {limits.DEPTH}.")
        parts = [self.of(child, local, within, depth + 1) for child in node.children]
        size = 1 + sum(part.size for part in parts)
        if max(size, self.visited) > limits.OPERATIONS:
            raise node.error(f"written out, this formula passes the limit of {limits.OPERATIONS:,} operations.")
        if node.kind == "name" and node.text in local:
            return local[node.text]
        if node.kind in ("name", "call") and node.text in self.scope.definitions:
            definition = self.scope.definitions[node.text]
            if node.text in within:
                circle = " → ".join((*within[within.index(node.text) :], node.text))
                raise node.error(f"{node.text} is defined in terms of itself ({circle}). Break the circle.")
            _check_count(node, len(definition.arguments), len(definition.arguments))
            arguments = {name.text: part for name, part in zip(definition.arguments, parts, strict=True)}
            return self.of(definition.formulas[0], arguments, (*within, node.text), depth + 1)
        if node.kind == "name":
            return _Term(self._named(node, local), size)
        return _Term(_real(node, _combined(node, [part.value for part in parts])), size)

    def _named(self, node: Node, local: Mapping[str, _Term]) -> se.Expr:
        if node.text in self.scope.symbols:
            return self.scope.symbols[node.text]
        if node.text in CONSTANTS:
            return CONSTANTS[node.text]
        raise _undefined(node, [*local, *self.scope.symbols, *self.scope.definitions])


def _combined(node: Node, values: list[se.Expr]) -> se.Expr:
    match node.kind:
        case "number":
            return _number(node)
        case "negative":
            return -values[0]
        case "sum":
            return se.Add(*values)
        case "product":
            return se.Mul(*values)
        case "divisor":
            if values[0].is_zero:
                raise node.error("this divides by zero.")
            return 1 / values[0]
        case "power":
            return _power(node, *values)
        case "call":
            function = BUILT_IN[node.text]
            _check_count(node, function.least, function.most)
            return function.apply(*values)
    return values[0]


def _number(node: Node) -> se.Expr:
    value = float(node.text)
    if value == math.inf:
        raise node.error("this number is too large: the largest is about 1e308.")
    if value == 0 and node.text.lower().partition("e")[0].strip("0."):
        raise node.error("this number is too small: the smallest is about 1e-323.")
    exact = Fraction(repr(value))
    return se.Rational(exact.numerator, exact.denominator)


def _power(node: Node, base: se.Expr, exponent: se.Expr) -> se.Expr:
    if not exponent.free_symbols:
        if abs(float(exponent)) > limits.EXPONENT:
            raise node.error(f"this exponent is larger than the limit of {limits.EXPONENT}.")
        # SymEngine would search a large whole number for exact roots.
        if not base.free_symbols and not exponent.is_Integer:
            return se.RealDouble(float(base)) ** se.RealDouble(float(exponent))
    return base**exponent


def _real(node: Node, value: se.Expr) -> se.Expr:
    """`value` with its constant part checked, and rounded where it has grown long."""
    constants = [part for part in (value.args if value.is_Mul or value.is_Add else ()) if not part.free_symbols]
    for constant in constants if value.free_symbols else [value]:
        try:
            number = nearest_float(constant)
        except (TypeError, RuntimeError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            raise node.error("this does not come to a finite real number.")
        if constant.is_Rational and max(abs(int(constant.p)), int(constant.q)).bit_length() > _EXACT_BITS:
            value = value.xreplace({constant: se.RealDouble(number)})
    return value


def _check_count(node: Node, least: int, most: int) -> None:
    if not least <= len(node.children) <= most:
        count = f"{least}" if least == most else f"{least} to {most}"
        raise node.error(f"{node.text} takes {count} argument{'s' * (most != 1)}, and has {len(node.children)} here.")


def _undefined(node: Node, known: list[str]) -> ModelError:
    name = node.text
    if name == "t":
        return node.error("t is not defined. The rates may not depend on time: only autonomous models are handled.")
    if pieces := _split(name, known):
        return node.error(
            f"{name} could be the product {' '.join(pieces)}, or a name of its own that has no value. "
            f"Write {'*'.join(pieces)}, or define {name}."
        )
    guess = nearest(name, [*known, *BUILT_IN])
    mend = f"Did you mean {guess}? If not, give" if guess else "Give"
    exponential = " For the exponential, write exp(…)." if name == "e" else ""
    return node.error(f"{name} is not defined. {mend} it a value, as in {name} = 1.{exponential}")


def _split(name: str, known: list[str]) -> list[str] | None:
    """`name` as known names run together."""
    if len(name) > _LONGEST_RUN:
        return None
    if name in known:
        return [name]
    for head in known:
        if name.startswith(head) and (rest := _split(name[len(head) :], known)):
            return [head, *rest]
    return None

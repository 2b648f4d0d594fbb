"""Formulas and conditions in a paper's own notation."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import symengine as se

from refugia.core.errors import InputError, quoted, unknown
from refugia.core.model.functions import BUILT_IN, CONSTANTS
from refugia.core.model.latex import plain_symbol
from refugia.core.model.parser import parse_formula
from refugia.core.model.scope import Scope, nearest_float
from refugia.core.model.syntax import names_in
from refugia.core.numbers import number_text

RELATION = re.compile(r"\s*(<=|>=|<|>|=)\s*")
_SIGNS = {"<=": "≤", ">=": "≥"}
# No share of zero measures how near a value is to it.
_ROUNDING = 1e-12


@lru_cache(maxsize=1024)
def _compiled(formula: str) -> tuple[list[str], Callable[[list[float]], float]]:
    node = parse_formula(formula)
    symbols = {name: se.Symbol(f"_{name}") for name in names_in(node) if name not in BUILT_IN and name not in CONSTANTS}
    expression = Scope(symbols).expression(node)
    if not symbols:
        return [], lambda _: nearest_float(expression)
    code = se.Lambdify(list(symbols.values()), [expression], backend="lambda")
    return list(symbols), lambda values: float(code(values)[0])


def related(left: float, relation: str, right: float, within: float) -> bool:
    """Sides that are equal `within` a share of the right one are neither less nor greater."""
    if abs(left - right) <= (within * abs(right) if right else _ROUNDING):
        return "=" in relation
    return left < right if "<" in relation else left > right and ">" in relation


def typeset(formula: str) -> str:
    """As plain text, with Greek letters and real signs."""
    named = re.sub(r"(?<![\w.])[^\W\d]\w*", lambda name: plain_symbol(name[0]), formula)
    return RELATION.sub(lambda sign: f" {_SIGNS.get(sign[1], sign[1])} ", named).replace("-", "−").strip()


@dataclass(frozen=True)
class Notation:
    values: Mapping[str, float]
    definitions: Mapping[str, str]

    def knowing(self, values: Mapping[str, float]) -> "Notation":
        return Notation({**self.values, **values}, self.definitions)

    def __call__(self, amount: float | str) -> float:
        if not isinstance(amount, str):
            return amount
        names, code = _compiled(amount)
        return code([self._named(name) for name in names])

    def _named(self, name: str) -> float:
        if name in self.values:
            return self.values[name]
        if name not in self.definitions:
            raise unknown("quantity", name, [*self.values, *self.definitions])
        others = {key: formula for key, formula in self.definitions.items() if key != name}
        return Notation(self.values, others)(self.definitions[name])

    def holds(self, condition: str) -> bool:
        return self.weigh(condition)[0]

    def weigh(self, condition: str) -> tuple[bool, str]:
        """Whether a chain such as "c < k alpha < 2 c" holds, and the chain with its numbers."""
        parts = RELATION.split(condition)
        if len(parts) < 3:
            raise InputError(f"The condition {quoted(condition)} compares nothing. Write it as in x > 0.")
        sides = [self(side) for side in parts[::2]]
        holds = all(related(a, sign, b, 1e-9) for a, sign, b in zip(sides, parts[1::2], sides[1:], strict=False))
        parts[::2] = [amount_text(side, 4) for side in sides]
        return holds, f"{typeset(condition)} is {str(holds).lower()} ({typeset(''.join(parts))})"


def amount_text(value: float, digits: int = 7) -> str:
    return number_text(value, digits) if math.isfinite(value) else "undefined"

"""A model: its names and formulas, and their machine code, which is compiled when first needed."""

import dataclasses
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import symengine as se

from refugia.core.arrays import Floats
from refugia.core.errors import InputError, unknown
from refugia.core.model import limits
from refugia.core.model.algebra import switches
from refugia.core.model.calculus import TooLarge, along, derivatives
from refugia.core.model.faces import Face, ReducedRates, invariant_faces
from refugia.core.model.functions import BUILT_IN
from refugia.core.model.hints import Hints
from refugia.core.model.machine import Routine, compiled_once
from refugia.core.model.parser import parse_formula
from refugia.core.model.scope import TIME, Expansion, Scope
from refugia.core.model.syntax import Statement

Interval = tuple[float, float]


@dataclass(frozen=True)
class Parameter:
    name: str
    default: float
    range: Interval | None


@dataclass(frozen=True, eq=False)
class Model:
    text: str
    statements: tuple[Statement, ...]
    scope: Scope
    variables: tuple[str, ...]
    parameters: tuple[Parameter, ...]
    rates: tuple[se.Expr, ...]
    initial_formulas: tuple[se.Expr | None, ...]
    window_formulas: tuple[tuple[se.Expr, ...] | None, ...]
    output_formulas: dict[str, se.Expr]
    hints: Hints = dataclasses.field(default_factory=Hints)
    # Where a file says something other than what its author is likely to have meant.
    warnings: tuple[str, ...] = ()
    from_xpp: bool = False

    def __reduce__(self) -> tuple[Any, ...]:
        """Machine code cannot travel to another process, so the text does."""
        from refugia.core.model.build import read_model

        return read_model, (self.text,)

    @property
    def dimension(self) -> int:
        return len(self.variables)

    @compiled_once
    def parameter_names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    @compiled_once
    def inputs(self) -> tuple[se.Symbol, ...]:
        """The entries of a point: the state, then the parameters."""
        return tuple(self.scope.symbols[name] for name in (*self.variables, *self.parameter_names))

    @property
    def expanded_rates(self) -> list[str]:
        """The rates with every function and named expression written out, and every product shown."""
        return [re.sub(r"(?<!\w)_", "", str(rate)).replace("**", "^") for rate in self.rates]

    def spelled(self, name: str) -> str:
        """A variable or a parameter as the model spells it. XPPAUT ignores case."""
        return next((own for own in self.scope.symbols if self.from_xpp and own.lower() == name.lower()), name)

    def parameter_index(self, name: str) -> int:
        if name in self.parameter_names:
            return self.parameter_names.index(name)
        if name in self.variables:
            raise InputError(f"{name} is a variable, not a parameter. Its value is set by an orbit's start.")
        if name in self.scope.definitions:
            raise InputError(f"{name} is worked out from other names, so it cannot be set. Set those instead.")
        raise unknown("parameter", name, self.parameter_names)

    def variable_index(self, name: str) -> int:
        if name not in self.variables:
            raise unknown("variable", name, self.variables)
        return self.variables.index(name)

    def parameter_values(self, changes: Mapping[str, float]) -> Floats:
        values = np.array([parameter.default for parameter in self.parameters], dtype=float)
        for name, value in changes.items():
            values[self.parameter_index(name)] = value
        return values

    def compile(self, formulas: list[str]) -> Routine:
        """Further formulas, written in this model's names."""
        functions = [*BUILT_IN, *(name for name, s in self.scope.definitions.items() if s.kind == "function")]
        functions = [name for name in functions if name not in self.scope.symbols]
        return Routine(self.inputs, [self.scope.expression(parse_formula(text, functions)) for text in formulas])

    @compiled_once
    def field(self) -> Routine:
        """f, the rates as they were written."""
        if not self.hints.zero_over_zero:
            return Routine(self.inputs, self.rates)
        expansion = Expansion(self.scope, zero_over_zero=True)
        equations = [statement for statement in self.statements if statement.kind == "equation"]
        return Routine(self.inputs, [expansion.expression(equation.formulas[0]) for equation in equations])

    @compiled_once
    def _outputs(self) -> Routine:
        return Routine([*self.inputs, TIME], list(self.output_formulas.values()))

    def outputs_along(self, times: Floats, states: Floats, parameters: Floats) -> dict[str, Floats]:
        """What the model asks to have plotted."""
        if not self.output_formulas:
            return {}
        values = self._outputs(np.column_stack([states, np.tile(parameters, (len(times), 1)), times]))
        return dict(zip(self.output_formulas, values.T, strict=True))

    @compiled_once
    def kinks(self) -> Routine | None:
        """The quantities at whose zeros f changes its formula. None if f is smooth."""
        found = switches(self.rates)
        return Routine(self.inputs, found) if found else None

    @compiled_once
    def reduced(self) -> ReducedRates:
        return ReducedRates(self.inputs, self.rates)

    @compiled_once
    def faces(self) -> list[Face]:
        return invariant_faces(self.reduced, self.rates)

    @compiled_once
    def declared(self) -> Routine:
        """For each variable its starting value, then the low and the high end of its window. NaN where not given."""
        rows = [
            (se.nan if start is None else start, *(window or (se.nan, se.nan)))
            for start, window in zip(self.initial_formulas, self.window_formulas, strict=True)
        ]
        return Routine(self.inputs, [formula for row in rows for formula in row])

    @compiled_once
    def multilinear(self) -> Routine:
        """B(u, v), then C(u, v, w): the second and third derivatives of f. The point is followed by u, v and w."""
        state = self.inputs[: self.dimension]
        directions = [[se.Symbol(f"{letter}{i}") for i in range(self.dimension)] for letter in "uvw"]
        orders = [list(self.rates)]
        for direction in directions:
            orders.append(along(derivatives(orders[-1], state), direction))
        return Routine([*self.inputs, *(d for direction in directions for d in direction)], orders[2] + orders[3])

    @compiled_once
    def by_inputs(self) -> Routine:
        """The derivatives of f by every input, then those of f's derivative along v. The point is followed by v."""
        direction = [se.Symbol(f"v{i}") for i in range(len(self.inputs))]
        first = derivatives(self.rates, self.inputs)
        second = derivatives(along(first, direction), self.inputs)
        return Routine([*self.inputs, *direction], [entry for row in first + second for entry in row])

    @compiled_once
    def taylor(self) -> tuple[list[tuple[int, ...]], Routine]:
        """The terms of f's Taylor series from order 2 to 5: their variables, and their coefficients."""
        state = self.inputs[: self.dimension]
        terms: dict[tuple[int, ...], list[se.Expr]] = {}
        level: dict[tuple[int, ...], list[se.Expr]] = {(): list(self.rates)}
        for order in range(1, 6):
            derived = {}
            for indices, formulas in level.items():
                first = indices[-1] if indices else 0
                for i, column in enumerate(zip(*derivatives(formulas, state[first:]), strict=True), start=first):
                    if any(f != 0 for f in column):
                        derived[*indices, i] = [f / (indices.count(i) + 1) for f in column]
                if (len(terms) + len(derived)) * self.dimension > limits.DERIVATIVE_OPERATIONS:
                    raise TooLarge
            level = derived
            terms |= level if order > 1 else {}
        terms = terms or {(0, 0): [se.S.Zero] * self.dimension}
        return list(terms), Routine(self.inputs, [f for formulas in terms.values() for f in formulas])

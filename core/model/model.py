"""A model: its equations, and their machine code, which is compiled when first needed."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import symengine as se

from refugia.core.arrays import Floats
from refugia.core.errors import InputError, unknown
from refugia.core.model.caching import computed_once
from refugia.core.model.calculus import along, derivatives, taylor_terms
from refugia.core.model.equations import Equations, Parameter
from refugia.core.model.equations import Interval as Interval
from refugia.core.model.faces import Face, ReducedRates
from refugia.core.model.hints import Hints
from refugia.core.model.machine import Routine
from refugia.core.model.scope import TIME, Scope
from refugia.core.model.switched import SwitchedRates
from refugia.core.model.syntax import Statement


@dataclass(frozen=True, eq=False)
class Model:
    equations: Equations

    @property
    def text(self) -> str:
        return self.equations.text

    @property
    def statements(self) -> tuple[Statement, ...]:
        return self.equations.statements

    @property
    def scope(self) -> Scope:
        return self.equations.scope

    @property
    def variables(self) -> tuple[str, ...]:
        return self.equations.variables

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.equations.parameters

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return self.equations.parameter_names

    @property
    def inputs(self) -> tuple[se.Symbol, ...]:
        return self.equations.inputs

    @property
    def rates(self) -> tuple[se.Expr, ...]:
        return self.equations.rates

    @property
    def initial_formulas(self) -> tuple[se.Expr | None, ...]:
        return self.equations.starts

    @property
    def window_formulas(self) -> tuple[tuple[se.Expr, ...] | None, ...]:
        return self.equations.windows

    @property
    def output_formulas(self) -> dict[str, se.Expr]:
        return self.equations.outputs

    @property
    def hints(self) -> Hints:
        return self.equations.hints

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.equations.warnings

    @property
    def from_xpp(self) -> bool:
        return self.equations.from_xpp

    @property
    def dimension(self) -> int:
        return len(self.equations.variables)

    @property
    def expanded_rates(self) -> list[str]:
        """The rates with every function and named expression written out, and every product shown."""
        return [re.sub(r"(?<!\w)_", "", str(rate)).replace("**", "^") for rate in self.rates]

    def spelled(self, name: str) -> str:
        """A variable or a parameter as the model spells it. XPPAUT ignores case."""
        if not self.from_xpp:
            return name
        return next((spelling for spelling in self.scope.symbols if spelling.lower() == name.lower()), name)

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
        return Routine(self.inputs, [self.equations.formula(text) for text in formulas])

    @computed_once
    def field(self) -> Routine:
        """f, the rates as they were written."""
        return Routine(self.inputs, self.equations.guarded_rates)

    @computed_once
    def _outputs(self) -> Routine:
        return Routine([*self.inputs, TIME], list(self.output_formulas.values()))

    def outputs_along(self, times: Floats, states: Floats, parameters: Floats) -> dict[str, Floats]:
        """What the model asks to have plotted."""
        if not self.output_formulas:
            return {}
        values = self._outputs(np.column_stack([states, np.tile(parameters, (len(times), 1)), times]))
        return dict(zip(self.output_formulas, values.T, strict=True))

    @computed_once
    def kinks(self) -> Routine | None:
        """The quantities at whose zeros f changes its formula. None if f is smooth."""
        return Routine(self.inputs, self.equations.kinks) if self.equations.kinks else None

    @computed_once
    def reduced(self) -> ReducedRates:
        return ReducedRates(self.inputs, self.equations.per_head)

    @computed_once
    def switched(self) -> SwitchedRates | None:
        """What orbits follow where f has jumps. None if it has none."""
        return SwitchedRates(self.equations, self.equations.jumps) if self.equations.jumps else None

    @computed_once
    def faces(self) -> list[Face]:
        compiled = {self.equations.per_head: self.reduced}
        for face in self.equations.faces:
            if face.per_head not in compiled:
                compiled[face.per_head] = ReducedRates(self.inputs, face.per_head)
        return [Face(face.present, face.absent, compiled[face.per_head]) for face in self.equations.faces]

    @computed_once
    def declared(self) -> Routine:
        """For each variable its starting value, then the low and the high end of its window. NaN where not given."""
        rows = [
            (se.nan if start is None else start, *(window or (se.nan, se.nan)))
            for start, window in zip(self.initial_formulas, self.window_formulas, strict=True)
        ]
        return Routine(self.inputs, [formula for row in rows for formula in row])

    @computed_once
    def multilinear(self) -> Routine:
        """B(u, v), then C(u, v, w): the second and third derivatives of f. The point is followed by u, v and w."""
        directions = [[se.Symbol(f"{letter}{i}") for i in range(self.dimension)] for letter in "uvw"]
        orders = [list(self.rates)]
        for direction in directions:
            orders.append(along(derivatives(orders[-1], self.equations.state), direction))
        return Routine([*self.inputs, *(d for direction in directions for d in direction)], orders[2] + orders[3])

    @computed_once
    def by_inputs(self) -> Routine:
        """The derivatives of f by every input, then those of f's derivative along v. The point is followed by v."""
        direction = [se.Symbol(f"v{i}") for i in range(len(self.inputs))]
        first = derivatives(self.rates, self.inputs)
        second = derivatives(along(first, direction), self.inputs)
        return Routine([*self.inputs, *direction], [entry for row in first + second for entry in row])

    @computed_once
    def taylor(self) -> tuple[list[tuple[int, ...]], Routine]:
        """The terms of f's Taylor series from order 2 to 5: their variables, and their coefficients."""
        terms = taylor_terms(self.rates, self.equations.state)
        return list(terms), Routine(self.inputs, [f for formulas in terms.values() for f in formulas])

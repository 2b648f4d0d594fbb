"""The rates per head as machine code, and the invariant faces that share it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import symengine as se

from refugia.core.model.algebra import denominators, magnitude, vanishing_factors
from refugia.core.model.caching import computed_once
from refugia.core.model.calculus import derivatives
from refugia.core.model.invariance import MOST_FACES as MOST_FACES
from refugia.core.model.invariance import RatesPerHead
from refugia.core.model.machine import Routine


@dataclass(frozen=True)
class Factors:
    """For each variable, which of the routine's outputs are pole-free factors of its G, and which denominators."""

    routine: Routine
    zeros: list[list[int]]
    poles: list[list[int]]


class ReducedRates:
    """G, compiled as each part is needed. `formulas` may give it in another form, which uses further `inputs`."""

    def __init__(
        self, inputs: Sequence[se.Symbol], per_head: RatesPerHead, formulas: Sequence[se.Expr] | None = None
    ) -> None:
        self.inputs, self.per_head, self.state = inputs, per_head, per_head.state
        self.is_factor = np.array(per_head.is_factor)
        self.formulas = list(formulas or per_head.stable_formulas)
        self._linearised: dict[tuple[int, ...], Routine] = {}

    @computed_once
    def values(self) -> Routine:
        """G, then the denominators whose zeros may be poles."""
        return Routine(self.inputs, [*self.formulas, *denominators(self.formulas, self.state)])

    def linearised(self, varied: tuple[int, ...] = ()) -> Routine:
        """G, the magnitudes of its terms, then row by row its derivatives by the state and by the `varied` inputs."""
        if varied not in self._linearised:
            unknowns = [*self.state, *(self.inputs[slot] for slot in varied)]
            slopes = [entry for row in derivatives(self.formulas, unknowns) for entry in row]
            outputs = [*self.formulas, *map(magnitude, self.formulas), *slopes]
            self._linearised.setdefault(varied, Routine(self.inputs, outputs))
        return self._linearised[varied]

    @computed_once
    def is_affine(self) -> bool:
        """As in Lotka and Volterra's models. Newton's method then finds a face's equilibrium from any start."""
        return self.per_head.is_affine_without(())

    @computed_once
    def factors(self) -> Factors:
        # A routine needs an output.
        outputs: list[se.Expr] = [se.S.One]

        def indices(formulas: list[se.Expr]) -> list[int]:
            outputs.extend(formulas)
            return list(range(len(outputs) - len(formulas), len(outputs)))

        zeros = [indices(vanishing_factors(formula, self.state)) for formula in self.formulas]
        poles = [indices(denominators([formula], self.state)) for formula in self.formulas]
        return Factors(Routine(self.inputs, outputs), zeros, poles)


@dataclass(frozen=True)
class Face:
    present: tuple[int, ...]
    absent: tuple[int, ...]
    rates: ReducedRates

    @computed_once
    def support(self) -> tuple[bool, ...]:
        return tuple(i not in self.absent for i in range(len(self.rates.state)))

    @computed_once
    def is_affine(self) -> bool:
        """As for a logistic prey by itself, though the whole model is not."""
        return self.rates.per_head.is_affine_without(self.absent)

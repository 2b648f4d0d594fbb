"""The invariant faces of a model: the sets of species that stay absent once absent.

Where x_i is a factor of its own rate, f_i = x_i g_i. The face x_i = 0 is then solved as a system of its own, and
inside, g_i takes the place of f_i, so that boundary and interior solutions never meet in one system.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import symengine as se

from refugia.core.model.algebra import at_zero, denominators, magnitude, per_capita, switches, vanishing_factors
from refugia.core.model.calculus import derivatives
from refugia.core.model.machine import Routine, compiled_once
from refugia.core.work import checkpoint

MOST_FACES = 4096


@dataclass(frozen=True)
class Factors:
    """For each variable, which of the routine's outputs are pole-free factors of its G, and which denominators."""

    routine: Routine
    zeros: list[list[int]]
    poles: list[list[int]]


class ReducedRates:
    """G, where G_i is g_i for a variable that is a factor of its own rate, and f_i for any other."""

    def __init__(self, inputs: Sequence[se.Symbol], rates: Sequence[se.Expr]) -> None:
        self.inputs = inputs
        self.state = inputs[: len(rates)]
        quotients = [per_capita(rate, x) for rate, x in zip(rates, self.state, strict=True)]
        self.is_factor = np.array([quotient is not None for quotient in quotients])
        self.formulas = [rate if q is None else q for rate, q in zip(rates, quotients, strict=True)]
        self._linearised: dict[tuple[int, ...], Routine] = {}

    @compiled_once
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

    @compiled_once
    def is_affine(self) -> bool:
        """As in Lotka and Volterra's models. Newton's method then finds a face's equilibrium from any start."""
        return _are_affine(self.formulas, self.state)

    @compiled_once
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
    system: ReducedRates

    @cached_property
    def support(self) -> tuple[bool, ...]:
        return tuple(i not in self.absent for i in range(len(self.system.state)))

    @cached_property
    def is_affine(self) -> bool:
        """As for a logistic prey by itself, though the whole model is not."""
        state = self.system.state
        formulas = [at_zero(self.system.formulas[i], (state[j] for j in self.absent)) for i in self.present]
        return all(formula is not None for formula in formulas) and _are_affine(formulas, state)


def _are_affine(formulas: Sequence[se.Expr], state: Sequence[se.Symbol]) -> bool:
    slopes = (entry for row in derivatives(formulas, state) for entry in row)
    return all(entry.free_symbols.isdisjoint(state) for entry in slopes) and not switches(formulas)


def invariant_faces(whole: ReducedRates, rates: Sequence[se.Expr]) -> list[Face]:
    """The faces, from the interior to the smallest, and at most MOST_FACES + 1 of them."""
    faces = [Face(tuple(range(len(rates))), (), whole)]
    seen = {faces[0].absent}
    for face in faces:
        checkpoint()
        for lost in face.present:
            absent = tuple(sorted((*face.absent, lost)))
            if face.system.is_factor[lost] and absent not in seen and len(faces) <= MOST_FACES:
                seen.add(absent)
                present = tuple(i for i in face.present if i != lost)
                faces.append(Face(present, absent, _system_on(face.system, rates, present, absent)))
    return faces


def _system_on(
    parent: ReducedRates, rates: Sequence[se.Expr], present: tuple[int, ...], absent: tuple[int, ...]
) -> ReducedRates:
    """The parent's system, unless another variable becomes a factor of its rate once these are absent."""
    zeros = [parent.state[i] for i in absent]
    for i in present:
        rate = None if parent.is_factor[i] else at_zero(rates[i], zeros)
        if rate is not None and per_capita(rate, parent.state[i]) is not None:
            restricted = [at_zero(rates[j], zeros) if j in present else se.S.Zero for j in range(len(rates))]
            if all(formula is not None for formula in restricted):
                return ReducedRates(parent.inputs, restricted)
    return parent

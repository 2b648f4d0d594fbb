"""Faults of a step that its error estimate can miss: jumping a pole, and turning a population negative."""

import math

from refugia.core.arrays import Floats
from refugia.core.jit import inner
from refugia.core.orbits.coordinates import VectorField, rate
from refugia.core.orbits.step import LAST, Step, within

# Close enough to show a weak pole, and far enough from a removable one that rounding does not imitate it.
_BISECTIONS = 36
_POLE_GROWTH = 1e3


@inner
def crosses_pole(field: VectorField, step: Step, before: Floats, after: Floats) -> bool:
    """Whether a denominator changes sign in this step, and a rate diverges where it does."""
    n, near = len(step.u), step.stages[1]
    for j in range(n, len(before)):
        if before[j] * after[j] < 0:
            low, high = 0.0, 1.0
            for _ in range(_BISECTIONS):
                s = (low + high) / 2
                for i in range(n):
                    step.trial[i] = within(step, i, s)
                rate(field, step.trial, near)
                if field.out[j] * before[j] > 0:
                    low = s
                else:
                    high = s
            for i in range(n):
                if abs(near[i]) > _POLE_GROWTH * max(abs(step.stages[0, i]), abs(step.stages[LAST, i])):
                    return True
    return False


@inner
def _leaves_through_zero(field: VectorField, step: Step, u: Floats, i: int) -> bool:
    for j in range(len(u)):
        step.trial[j] = u[j]
    step.trial[i] = 0.0
    rate(field, step.trial, step.stages[1])
    return not step.stages[1, i] >= 0


@inner
def turns_negative_falsely(field: VectorField, step: Step) -> bool:
    """Whether a variable passes zero though its rate there would not carry it. Mere rounding is set to zero."""
    for i in range(len(step.u)):
        if field.signs[i] or not step.ahead[i] < 0 <= step.u[i]:
            continue
        if _leaves_through_zero(field, step, step.u, i) or _leaves_through_zero(field, step, step.ahead, i):
            continue
        if step.u[i] > step.tolerance[i]:
            return True
        step.ahead[i] = 0.0
    return False


@inner
def all_finite(values: Floats) -> bool:
    total = 0.0
    for value in values:
        total += value
    return math.isfinite(total)

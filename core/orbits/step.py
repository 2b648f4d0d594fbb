"""One step, and the contract that every method keeps.

A method is a file with `ERROR_ORDER`, a function `(field, step, h)` that takes a step, and a function `(step)` that
estimates the size of the largest eigenvalue from the step just taken.

The first reads `u`, `stages[0]` = u' and the length h. It fills `ahead`, `error`, `stages[LAST]` = u' at `ahead`, and
`bend`, which with d = ahead - u makes the dense output u + s (d + (1-s) (b0 + s (b1 + (1-s) b2))) for s in [0, 1].
Its last call of the field is at `ahead`. The other arrays are its to work in.
"""

from typing import NamedTuple

import numpy as np

from refugia.core.arrays import Floats, Integers
from refugia.core.jit import inner
from refugia.core.orbits.coordinates import interpolate

LAST = 6
_BENDS = 3


class Step(NamedTuple):
    u: Floats
    ahead: Floats
    trial: Floats
    error: Floats
    tolerance: Floats
    stages: Floats
    bend: Floats
    jacobian: Floats
    matrix: Floats
    pivots: Integers


def step_from(u: list[float]) -> Step:
    n, stages = len(u), 5
    bend = stages + LAST + 1
    jacobian = bend + _BENDS
    rows = np.zeros((jacobian + 2 * n, n))
    rows[0] = u
    blocks = rows[stages:bend], rows[bend:jacobian], rows[jacobian : jacobian + n], rows[jacobian + n :]
    return Step(rows[0], rows[1], rows[2], rows[3], rows[4], *blocks, np.empty(n, np.int64))


def record_width(dimension: int) -> int:
    """A recorded step is a row (t, h, u, d, b0, b1, b2)."""
    return 2 + (2 + _BENDS) * dimension


@inner
def within(step: Step, i: int, s: float) -> float:
    """Coordinate i at the share s of the step."""
    u, bend = step.u[i], step.bend
    return interpolate(u, step.ahead[i] - u, bend[0, i], bend[1, i], bend[2, i], s)


@inner
def shorten(step: Step, s: float) -> None:
    """Make the step end at the share s of itself, on the same dense output."""
    for i in range(len(step.u)):
        b0, b1, b2 = step.bend[0, i], step.bend[1, i], step.bend[2, i]
        slope = step.ahead[i] - step.u[i] + b0
        step.ahead[i] = within(step, i, s)
        step.bend[0, i] = s * slope - (step.ahead[i] - step.u[i])
        step.bend[1, i] = s * s * s * (b1 + 2 * (1 - s) * b2)
        step.bend[2, i] = s * s * s * s * b2


@inner
def take(step: Step, t: float, h: float, row: Floats) -> None:
    """Record the step in `row`, and move to its end."""
    n = len(step.u)
    row[0], row[1] = t, h
    for i in range(n):
        row[2 + i], row[2 + n + i] = step.u[i], step.ahead[i] - step.u[i]
        for order in range(_BENDS):
            row[2 + (2 + order) * n + i] = step.bend[order, i]
        step.u[i], step.stages[0, i] = step.ahead[i], step.stages[LAST, i]

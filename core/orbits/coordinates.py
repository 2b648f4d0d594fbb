"""A model in the coordinates that are integrated, and what a stepping method works on.

Where x is a factor of its own rate, the coordinate is u = log |x| and u' = g. Elsewhere u = x and u' = f.

A method reads `u`, `stages[0]` = u' and the step h. It fills `ahead`, `error`, `stages[LAST]` = u' at `ahead`, and
`bend`, which with d = ahead - u makes the dense output u + s (d + (1-s) (b0 + s (b1 + (1-s) b2))) for s in [0, 1].
"""

import math
from typing import NamedTuple

import numpy as np

from refugia.core.arrays import Floats, Integers
from refugia.core.jit import Handle, call, fused, inner
from refugia.core.model import Model
from refugia.core.orbits.elementary import NORMAL, normal_exp

# The logarithm of an absent population.
ABSENT = -1e300
LAST = 6


class System(NamedTuple):
    values: Handle
    linearised: Handle
    direction: float
    # The sign of each variable held as a logarithm, and 0 for the others.
    signs: Floats
    point: Floats
    # What `values` and `linearised` last gave.
    out: Floats
    slopes: Floats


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


def prepare(model: Model, parameters: Floats, start: Floats, direction: float) -> tuple[System, Step]:
    n, rates = model.dimension, model.reduced
    values, linearised = rates.values, rates.linearised()
    point = np.concatenate([start, parameters])
    signs = np.copysign(rates.is_factor, start + 0.0)
    system = System(
        values.handle, linearised.handle, direction, signs, point, np.empty(values.size), np.empty(linearised.size)
    )
    rows = np.zeros((15 + 2 * n, n))
    pairs = zip(start.tolist(), signs.tolist(), strict=True)
    rows[0] = [(math.log(abs(x)) if x else ABSENT) if sign else x for x, sign in pairs]
    blocks = rows[5:12], rows[12:15], rows[15 : 15 + n], rows[15 + n :]
    return system, Step(rows[0], rows[1], rows[2], rows[3], rows[4], *blocks, np.empty(n, np.int64))


@inner
def population(sign: float, u: float) -> float:
    if not sign:
        return u
    return normal_exp(u, sign) if abs(u) < NORMAL else sign * math.exp(u)


@inner
def latest_rate(system: System, u: Floats, i: int) -> float:
    return 0.0 if u[i] == ABSENT else system.direction * system.out[i]


@inner
def rate(system: System, u: Floats, out: Floats) -> None:
    for i in range(len(u)):
        system.point[i] = population(system.signs[i], u[i])
    call(system.values, system.point, system.out)
    for i in range(len(u)):
        out[i] = latest_rate(system, u, i)


@inner
def linearise(system: System, u: Floats, jacobian: Floats) -> None:
    n = len(u)
    for i in range(n):
        system.point[i] = population(system.signs[i], u[i])
    call(system.linearised, system.point, system.slopes)
    for i in range(n):
        for j in range(n):
            slope = system.slopes[2 * n + i * n + j] * (system.point[j] if system.signs[j] else 1.0)
            jacobian[i, j] = system.direction * slope if u[i] != ABSENT and math.isfinite(slope) else 0.0


@inner
def interpolate(u: float, d: float, b0: float, b1: float, b2: float, s: float) -> float:
    return fused(s, fused(1 - s, fused(s, fused(1 - s, b2, b1), b0), d), u)

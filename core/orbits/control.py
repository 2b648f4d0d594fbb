"""The error of a step against its tolerance, and the length of the next."""

import math

from refugia.core.arrays import EPS, Floats
from refugia.core.jit import inner
from refugia.core.orbits.coordinates import VectorField, linearise
from refugia.core.orbits.elementary import rough_power
from refugia.core.orbits.guards import all_finite
from refugia.core.orbits.rodas import implicit_stiffness
from refugia.core.orbits.step import LAST, Step

LEAST_FACTOR, MOST_FACTOR = 0.2, 6.0
TINY = 1e-300
_SAFETY, _LEAST_TREND = 0.88, 0.8
# As a share of the fastest time at the start.
_FIRST_STEP = 1e-3
# Below exp(-100), a logarithm is held to a relative error: it may have to fall without limit.
_DEEP = 100.0
# The rounding error of a rate, as a share of the size of its terms.
_ROUNDING = 16 * EPS
# A variable that grows by this factor in a step is leaving zero, and a rough step may get this share of it wrong.
_LEAVING, _ROUGH = 1e3, 0.1


@inner
def scaled_error(field: VectorField, step: Step, h: float, rtol: float, noise: Floats, rough: bool) -> float:
    """The largest error against its tolerance. That is relative, down to the rounding error of the rate."""
    worst = 0.0
    for i in range(len(step.u)):
        size = max(abs(step.u[i]), abs(step.ahead[i]))
        if field.signs[i]:
            step.tolerance[i] = rtol * max(1.0, size / _DEEP)
        else:
            # A variable that leaves zero like a high power of t has no relative accuracy in its first step.
            floor = size if step.u[i] == 0 and h * step.stages[0, i] == 0 and noise[i] == 0 else 0.0
            if rough and size > _LEAVING * abs(step.u[i]):
                floor = max(floor, _ROUGH * size)
            step.tolerance[i] = rtol * size + h * noise[i] + floor + TINY
        worst = max(worst, abs(step.error[i]) / step.tolerance[i])
    return worst if all_finite(step.error) and all_finite(step.stages[LAST]) else math.inf


@inner
def measure_noise(field: VectorField, step: Step, noise: Floats) -> None:
    n = len(step.u)
    linearise(field, step.u, step.jacobian)
    for i in range(n):
        magnitude = field.slopes[n + i]
        noise[i] = _ROUNDING * magnitude if math.isfinite(magnitude) else 0.0


@inner
def first_step(field: VectorField, step: Step, span: float) -> float:
    linearise(field, step.u, step.jacobian)
    speed = max(1 / span, implicit_stiffness(step))
    for i in range(len(step.u)):
        if field.signs[i]:
            speed = max(speed, abs(step.stages[0, i]))
    return _FIRST_STEP / speed


@inner
def step_factor(error: float, order: int, most: float) -> float:
    return min(most, max(LEAST_FACTOR, _SAFETY * rough_power(error, -1 / order)))


@inner
def trend(suits: float, suited: float) -> float:
    """After Gustafsson: where the step that suits has been shrinking, it will shrink again."""
    return min(max(suits / suited, _LEAST_TREND), 1.0)

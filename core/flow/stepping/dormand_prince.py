"""The explicit method of Dormand and Prince, of order 5(4), with Shampine's dense output."""

import math

from core.flow.stepping.system import Step, System, rate
from core.jit import inner

ERROR_ORDER = 5

_A3 = (3 / 40, 9 / 40)
_A4 = (44 / 45, -56 / 15, 32 / 9)
_A5 = (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729)
_A6 = (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656)
_SOLUTION = (35 / 384, 0.0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84)
_ERROR = (71 / 57600, 0.0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)
_DENSE = (
    -12715105075 / 11282082432,
    0.0,
    87487479700 / 32700410799,
    -10690763975 / 1880347072,
    701980252875 / 199316789632,
    -1453857185 / 822651844,
    69997945 / 29380423,
)


@inner
def _combination(weights: tuple[float, ...], step: Step, i: int) -> float:
    total = 0.0
    for stage in range(len(weights)):
        total += weights[stage] * step.stages[stage, i]
    return total


@inner
def _stage(weights: tuple[float, ...], system: System, step: Step, h: float) -> None:
    for i in range(len(step.u)):
        step.trial[i] = step.u[i] + h * _combination(weights, step, i)
    rate(system, step.trial, step.stages[len(weights)])


@inner
def explicit_step(system: System, step: Step, h: float) -> None:
    _stage((1 / 5,), system, step, h)
    _stage(_A3, system, step, h)
    _stage(_A4, system, step, h)
    _stage(_A5, system, step, h)
    _stage(_A6, system, step, h)
    for i in range(len(step.u)):
        step.ahead[i] = step.u[i] + h * _combination(_SOLUTION, step, i)
    rate(system, step.ahead, step.stages[6])
    for i in range(len(step.u)):
        change = step.ahead[i] - step.u[i]
        step.error[i] = h * _combination(_ERROR, step, i)
        step.bend[0, i] = h * step.stages[0, i] - change
        step.bend[1, i] = change - h * step.stages[6, i] - step.bend[0, i]
        step.bend[2, i] = h * _combination(_DENSE, step, i)


@inner
def explicit_stiffness(step: Step) -> float:
    """The size of the largest eigenvalue, estimated from the last two stages, which share their time."""
    rates = states = 0.0
    for i in range(len(step.u)):
        rates += ((step.stages[6, i] - step.stages[5, i]) / step.tolerance[i]) ** 2
        states += ((step.ahead[i] - step.trial[i]) / step.tolerance[i]) ** 2
    return math.sqrt(rates / states) if states > 0 else 0.0

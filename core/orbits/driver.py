"""Adaptive stepping, which changes between the explicit and the implicit method as stiffness comes and goes."""

import math

from refugia.core.arrays import EPS, Floats
from refugia.core.jit import inner, kernel
from refugia.core.orbits import rodas, tsitouras
from refugia.core.orbits.coordinates import LAST, Step, System, linearise, rate
from refugia.core.orbits.elementary import rough_power
from refugia.core.orbits.guards import all_finite, crosses_pole, turns_negative_falsely
from refugia.core.orbits.rodas import implicit_step, implicit_stiffness
from refugia.core.orbits.tsitouras import explicit_step, explicit_stiffness
from refugia.core.orbits.winding import RETURNED, WINDING, follow_winding

# Why `advance` returns.
ARRIVED, FULL, ESCAPED, STALLED, TURNED = range(5)
# The entries of the clock, which lets a later call carry on.
TIME, STEP, IMPLICIT = range(3)

_SAFETY, _LEAST_FACTOR, _MOST_FACTOR, _LEAST_TREND = 0.88, 0.2, 6.0, 0.8
# The explicit method is stable for h |λ| up to 3.5.
_STIFF, _MILD = 2.4, 1.0
_VOTES_TO_CHANGE = 12
# Below exp(-100), a logarithm is held to a relative error: it may have to fall without limit.
_DEEP = 100.0
_NOISE_INTERVAL = 8


@inner
def _error(system: System, step: Step, h: float, rtol: float, noise: Floats) -> float:
    """The largest error against its tolerance. That is relative, down to the rounding error of the rate."""
    worst = 0.0
    for i in range(len(step.u)):
        size = max(abs(step.u[i]), abs(step.ahead[i]))
        if system.signs[i]:
            step.tolerance[i] = rtol * max(1.0, size / _DEEP)
        else:
            # A variable that leaves zero like a high power of t has no relative accuracy in its first step.
            floor = size if step.u[i] == 0 and h * step.stages[0, i] == 0 and noise[i] == 0 else 0.0
            step.tolerance[i] = rtol * size + h * noise[i] + floor + 1e-300
        worst = max(worst, abs(step.error[i]) / step.tolerance[i])
    return worst if all_finite(step.error) and all_finite(step.stages[LAST]) else math.inf


@inner
def _measure_noise(system: System, step: Step, noise: Floats) -> None:
    n = len(step.u)
    linearise(system, step.u, step.jacobian)
    for i in range(n):
        magnitude = system.slopes[n + i]
        noise[i] = 16 * EPS * magnitude if math.isfinite(magnitude) else 0.0


@inner
def _first_step(system: System, step: Step, span: float) -> float:
    linearise(system, step.u, step.jacobian)
    speed = max(1 / span, implicit_stiffness(step))
    for i in range(len(step.u)):
        if system.signs[i]:
            speed = max(speed, abs(step.stages[0, i]))
    return 1e-3 / speed


@inner
def _record(step: Step, t: float, h: float, row: Floats) -> None:
    n = len(step.u)
    row[0], row[1] = t, h
    for i in range(n):
        row[2 + i], row[2 + n + i] = step.u[i], step.ahead[i] - step.u[i]
        for order in range(3):
            row[2 + (2 + order) * n + i] = step.bend[order, i]
        step.u[i], step.stages[0, i] = step.ahead[i], step.stages[LAST, i]


@kernel
def advance(
    system: System,
    step: Step,
    clock: Floats,
    until: float,
    rtol: float,
    ceiling: Floats,
    spare: Floats,
    watch: Floats,
    record: Floats,
) -> tuple[int, int]:
    """Fill `record` with steps (t, h, u, d, b0, b1, b2) while u stays under `ceiling`. Returns why, and how many.

    A `watch` that is not empty ends the orbit after one turn round a centre.
    """
    n, before, after, noise = len(step.u), spare[0], spare[1], spare[2]
    rate(system, step.u, step.stages[0])
    if not all_finite(step.stages[0]):
        return STALLED, 0
    any_linear = False
    for i in range(len(before)):
        before[i] = system.out[i]
        any_linear |= i < n and system.signs[i] == 0
    t, implicit = clock[TIME], clock[IMPLICIT] > 0
    h = suited = clock[STEP] or _first_step(system, step, until - t)
    count, votes, most_factor, outcome = 0, 0, _MOST_FACTOR, FULL
    while count < len(record) and outcome == FULL:
        if h <= 4 * EPS * t + 1e-300:
            outcome = STALLED
            break
        final = t + 1.01 * h >= until
        if final:
            h = until - t
        if any_linear and count % _NOISE_INTERVAL == 0:
            _measure_noise(system, step, noise)
        if implicit:
            implicit_step(system, step, h)
        else:
            explicit_step(system, step, h)
        error = _error(system, step, h, rtol, noise)
        order = rodas.ERROR_ORDER if implicit else tsitouras.ERROR_ORDER
        change = min(most_factor, max(_LEAST_FACTOR, _SAFETY * rough_power(error, -1 / order)))
        if error > 1:
            h, most_factor = h * change, 1.0
            continue
        stiffness = h * (implicit_stiffness(step) if implicit else explicit_stiffness(step))
        for i in range(n, len(after)):
            after[i] = system.out[i]
        overshoots = False
        for i in range(n):
            overshoots |= system.signs[i] != 0 and step.ahead[i] > ceiling[i] + 1
        if (
            overshoots
            or crosses_pole(system, step, before, after)
            or (any_linear and turns_negative_falsely(system, step))
        ):
            h, most_factor = h / 2, 1.0
            continue
        # After Gustafsson: where the step that suits has been shrinking, it will shrink again.
        change, suited = change * min(max(h * change / suited, _LEAST_TREND), 1.0), h * change
        _record(step, t, h, record[count])
        before, after = after, before
        count, t, h, most_factor = count + 1, until if final else t + h, h * change, _MOST_FACTOR
        votes = votes + 2 if (stiffness < _MILD if implicit else stiffness > _STIFF) else max(votes - 1, 0)
        if votes >= 2 * _VOTES_TO_CHANGE:
            implicit, votes = not implicit, 0
        for i in range(n):
            if (step.u[i] if system.signs[i] else abs(step.u[i])) > ceiling[i]:
                outcome = ESCAPED
        progress = follow_winding(watch, record[count - 1]) if len(watch) else WINDING
        if progress != WINDING:
            outcome = TURNED if progress == RETURNED else ESCAPED
        if final and outcome == FULL:
            outcome = ARRIVED
    clock[TIME], clock[STEP], clock[IMPLICIT] = t, h, implicit
    return outcome, count

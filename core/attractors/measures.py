"""What one orbit does in the long run, in numbers: its range, its mean, its period and its peaks."""

from dataclasses import dataclass

import numpy as np

from refugia.core.arrays import Floats
from refugia.core.attractors.classifier import Budget, Classifier
from refugia.core.model import Model
from refugia.core.numerics.eigenvalues import jacobians
from refugia.core.orbits.peaks import peaks_in, turning_steps
from refugia.core.systems import system_of

_RTOL = 1e-7
_ROUNDS, _LYAPUNOV_STEPS = (2500, 12_500), 500_000
_PEAK_STEPS, _MOST_PEAKS = 15_000, 60
_FOR_EVER = 1e9


@dataclass(frozen=True)
class LongRun:
    low: Floats
    high: Floats
    mean: Floats
    # NaN unless the orbit repeats.
    period: float
    largest_exponent: float


def long_run(model: Model, parameters: Floats, start: Floats, size: Floats, exponent: bool) -> LongRun | None:
    """None if the orbit runs away, or is still on its way. The `exponent` of irregular motion takes longer."""
    fate = Classifier(model, parameters, size).classify(start, Budget(_ROUNDS, _LYAPUNOV_STEPS if exponent else 0))
    if fate.kind in ("equilibrium", "fading"):
        (state,) = fate.cloud
        top = system_of(model).spectrum(np.concatenate([state, parameters])[None]).growth.max()
        return LongRun(state, state, state, np.nan, top) if top <= 0 else None
    if (orbit := fate.orbit) is None:
        return None
    begin = orbit.end / 4 if fate.kind == "irregular" else 0.0
    times = np.union1d(orbit.times[orbit.times > begin], np.linspace(begin, orbit.end, 400))
    states = orbit.at(times)
    mean = np.asarray(np.trapezoid(states, times, axis=0)) / (orbit.end - begin)
    top = 0.0 if fate.period else np.nan if fate.exponents is None else fate.exponents[0]
    return LongRun(states.min(0), states.max(0), mean, fate.period or np.nan, top)


def late_peaks(model: Model, parameters: Floats, start: Floats, size: Floats) -> list[Floats]:
    """For each variable, the heights of its last maxima. An orbit at rest has one."""
    n, matrix = model.dimension, np.abs(jacobians(model, np.concatenate([start, parameters])))
    until = _FOR_EVER / (np.sqrt(matrix * matrix.T).max() or 1.0)
    orbit = system_of(model).orbit(parameters, start, until, rtol=_RTOL, bound=1e9 * size, steps=_PEAK_STEPS)
    if orbit.stopped != "budget":
        return [orbit.final[i : i + (orbit.stopped == "end")] for i in range(n)]
    record, peaks = orbit.record[len(orbit.record) // 2 :], []
    turns = turning_steps(record, n)
    for variable in range(n):
        steps = np.flatnonzero(turns[:, variable])[-_MOST_PEAKS:]
        heights = orbit.at(peaks_in(record, steps, variable)[1])[:, variable] if len(steps) else orbit.final[[variable]]
        peaks.append(heights[np.unique(np.round(2000 * heights / size[variable]), return_index=True)[1]])
    return peaks

"""What one orbit does in the long run, by simulation alone: its measures, its peaks, and its basin."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from refugia.core.arrays import Floats
from refugia.core.attractors.lyapunov import lyapunov_spectrum
from refugia.core.attractors.search import Attractor
from refugia.core.model import Model
from refugia.core.numerics.eigenvalues import jacobians
from refugia.core.orbits.orbit import Orbit
from refugia.core.orbits.recurrence import peaks_in, recurrences, turning_steps
from refugia.core.systems import system_of

_RTOL = 1e-7
_STEPS = 2500
_FOR_EVER = 1e9
_MOST_PEAKS = 60
_BASIN_ROUNDS = 120, 400, 1500, 5000


@dataclass(frozen=True)
class LongRun:
    low: Floats
    high: Floats
    mean: Floats
    # NaN unless the orbit repeats.
    period: float
    largest_exponent: float


def _settled(model: Model, parameters: Floats, start: Floats, size: Floats, steps: int = _STEPS) -> Orbit:
    point = np.concatenate([start, parameters])
    matrix = np.abs(jacobians(model, point))
    until = _FOR_EVER / (np.sqrt(matrix * matrix.T).max() or 1.0)
    return system_of(model).orbit(parameters, start, until, rtol=_RTOL, bound=1e9 * size, steps=steps)


def long_run(model: Model, parameters: Floats, start: Floats, size: Floats, exponent: bool) -> LongRun | None:
    """None if the orbit runs away, or is still on its way. The `exponent` of irregular motion takes longer."""
    for steps in (_STEPS, 5 * _STEPS):
        orbit = _settled(model, parameters, start, size, steps)
        if orbit.stopped in ("singular", "unbounded"):
            return None
        tail = orbit.at(orbit.times[-200:])
        if orbit.stopped == "end" or np.all(np.ptp(tail, axis=0) < 1e-5 * size):
            top = system_of(model).spectrum(np.concatenate([orbit.final, parameters])[None]).growth.max()
            return LongRun(orbit.final, orbit.final, orbit.final, np.nan, top) if top <= 0 else None
        repeats = recurrences(orbit, list(range(model.dimension)), size)
        if repeats.closed or repeats.irregular:
            begin, end = repeats.stretches[0][1:] if repeats.closed else (orbit.end / 4, orbit.end)
            times = np.union1d(orbit.times[(orbit.times > begin) & (orbit.times < end)], np.linspace(begin, end, 400))
            states = orbit.at(times)
            mean, top = np.asarray(np.trapezoid(states, times, axis=0)) / (end - begin), 0.0
            if exponent and not repeats.closed:
                spectrum = lyapunov_spectrum(model, parameters, orbit.final, 4 * orbit.end, size, _RTOL, 500_000)
                top = spectrum.exponents[0] if len(spectrum.exponents) else np.nan
            return LongRun(states.min(0), states.max(0), mean, end - begin if repeats.closed else np.nan, top)
        start = orbit.final
    return None


def late_peaks(model: Model, parameters: Floats, start: Floats, size: Floats) -> list[Floats]:
    """For each variable, the heights of its last maxima. An orbit at rest has one."""
    n, orbit = model.dimension, _settled(model, parameters, start, size, 6 * _STEPS)
    if orbit.stopped != "budget":
        return [orbit.final[i : i + (orbit.stopped == "end")] for i in range(n)]
    record, peaks = orbit.record[len(orbit.record) // 2 :], []
    turns = turning_steps(record, n)
    for variable in range(n):
        steps = np.flatnonzero(turns[:, variable])[-_MOST_PEAKS:]
        heights = orbit.at(peaks_in(record, steps, variable)[1])[:, variable] if len(steps) else orbit.final[[variable]]
        peaks.append(heights[np.unique(np.round(2000 * heights / size[variable]), return_index=True)[1]])
    return peaks


class Basins:
    def __init__(
        self, model: Model, parameters: Floats, attractors: Sequence[Attractor], repellers: Floats, size: Floats
    ) -> None:
        """`repellers` are states on the unstable equilibria and cycles, which bound how near counts as arrived."""
        self._model, self._parameters, self._size = model, parameters, size
        self._trees = [KDTree(attractor.cloud / size) for attractor in attractors]
        self._near = []
        for index, tree in enumerate(self._trees):
            others = np.concatenate([repellers, *(other.cloud for i, other in enumerate(attractors) if i != index)])
            self._near.append(min(0.02, tree.query(others / size)[0].min(initial=np.inf) / 3))

    def of(self, start: Floats) -> int:
        """The index of the attractor that an orbit reaches, or -1."""
        for steps in _BASIN_ROUNDS:
            orbit = system_of(self._model).orbit(
                self._parameters, start, 1e12, rtol=1e-6, bound=1e6 * self._size, steps=steps
            )
            if orbit.stopped in ("singular", "unbounded"):
                break
            tail = orbit.at(orbit.times[-40:][::-6]) / self._size
            for index, (tree, near) in enumerate(zip(self._trees, self._near, strict=True)):
                distances = tree.query(tail)[0]
                if (distances[0] if orbit.stopped == "end" else np.median(distances)) < near:
                    return index
            start = orbit.final
        return -1

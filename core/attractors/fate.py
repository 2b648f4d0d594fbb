"""Where an orbit ends up, as far as following it for a while shows."""

from dataclasses import dataclass
from functools import partial
from itertools import compress
from typing import Literal

import numpy as np

from refugia.core.arrays import Floats, Integers
from refugia.core.equilibria.search import NON_ISOLATED, NON_SMOOTH, Equilibrium
from refugia.core.model import Model
from refugia.core.orbits.orbit import Orbit
from refugia.core.orbits.recurrence import peaks_in, turning_steps
from refugia.core.systems import system_of

_LONGER = 1e4
_STEPS = 2000
# An orbit of so many steps may already show its cycle.
_TELLING = 400
_RTOL = 1e-7
_ARRIVED = 1e-4
# Peaks that repeat to this share of the swing belong to a cycle. The slowest fading swings lose 100 times as much.
_REPEATS = 3e-5
_WANDERS = 0.01
_MOST_PEAKS = 8


@dataclass(frozen=True)
class Fate:
    kind: Literal["settles", "rests", "cycles", "fades", "irregular", "unsettled", "unbounded", "singular"]
    # Which variables do not die out.
    present: tuple[bool, ...] = ()
    # The equilibrium, or the lowest values on the cycle.
    state: Floats | None = None
    period: float | None = None


def fate_of(
    model: Model,
    parameters: Floats,
    orbit: Orbit,
    equilibria: list[Equilibrium],
    size: Floats,
    reach: Floats | float = 0.0,
) -> Fate:
    """Nearness is judged against each variable's `size`. One far beyond that and its `reach` has run away."""
    system = system_of(model)
    judged = partial(_judged, equilibria=equilibria, size=size, may_wander=system.can_be_irregular(len(size)))
    if orbit.stopped in ("end", "budget"):
        if len(orbit.record) > _TELLING and (seen := judged(orbit)).kind == "cycles":
            return seen
        bound = 1e9 * np.maximum(size, reach)
        follow = partial(system.orbit, parameters, until=_LONGER * orbit.end, rtol=_RTOL, bound=bound)
        orbit = follow(orbit.final, steps=2 * _TELLING)
    if orbit.stopped == "budget":
        if (seen := judged(orbit)).kind == "cycles":
            return seen
        orbit = follow(start := orbit.final, steps=_STEPS)
        # A stiff cycle takes many steps for each turn.
        if orbit.stopped == "budget" and 0 < turning_steps(orbit.record, len(size)).sum(0).max() < _MOST_PEAKS:
            orbit = follow(start, steps=8 * _STEPS)
    if orbit.stopped == "singular" or orbit.stopped == "unbounded":
        return Fate(orbit.stopped)
    return judged(orbit)


def _judged(orbit: Orbit, equilibria: list[Equilibrium], size: Floats, may_wander: bool) -> Fate:
    n = len(size)
    tail = orbit.record[len(orbit.record) // 2 :]
    gaps = np.abs(orbit.final - np.array([equilibrium.state for equilibrium in equilibria]).reshape(-1, n))
    for equilibrium in compress(equilibria, np.ravel((gaps <= _ARRIVED * size).all(1))):
        # An orbit may pass very near a saddle, but stays only if it has a zero where the saddle repels.
        repels = equilibrium.stability == "unstable" or equilibrium.kind == NON_SMOOTH
        holds = not repels or (orbit.stopped == "end" and not _invades(orbit, equilibrium))
        if equilibrium.kind == NON_SMOOTH and not orbit.signs.any():
            holds |= bool(np.all(np.abs(orbit.at(tail[:, 0]) - equilibrium.state) <= _ARRIVED * size))
        if holds:
            return Fate("settles", tuple(equilibrium.state != 0), equilibrium.state)
    on_a_line = orbit.stopped == "end" and any(equilibrium.kind == NON_ISOLATED for equilibrium in equilibria)
    if on_a_line and np.all(np.abs(orbit.final - orbit.at(np.array([orbit.end / 2]))) <= _ARRIVED * size):
        return Fate("rests")
    with np.errstate(all="ignore"):
        spans = np.ptp(np.ascontiguousarray(tail[:, 2 : 2 + n].T), axis=1)
        swings = spans / np.where(orbit.signs, 1.0, size)
    turns = turning_steps(tail, n)
    variable = int(np.where(turns.sum(0) >= 3, swings, -1).argmax())
    turning = np.flatnonzero(turns[:, variable])[-2 * _MOST_PEAKS - 1 :]
    if len(turning) < 3 or swings[variable] < _ARRIVED:
        return Fate("unsettled")
    peaks, times = peaks_in(tail, turning, variable)
    swing, heights = spans[variable], peaks.tolist()
    for count in range(1, (len(peaks) + 1) // 2):
        if max(abs(heights[-1] - earlier) for earlier in heights[-1 - count :: -count][:2]) <= _REPEATS * swing:
            return _cycle(orbit, times[-1 - count], times[-1], size)
    # Peaks that are still drifting one way are those of a transient.
    if may_wander and len(peaks) > _MOST_PEAKS and _wanders(peaks, swing):
        return Fate("irregular")
    return Fate("fades" if not may_wander and _closes_in(orbit, tail, turning, peaks, equilibria) else "unsettled")


def _wanders(peaks: Floats, swing: float) -> bool:
    """Whether the peaks rise and fall by much, and no pattern of them is close to repeating."""
    misses = [np.abs(peaks[count:] - peaks[:-count]).max() for count in range(1, (len(peaks) + 1) // 2)]
    return bool(min(misses) > _WANDERS * swing and np.ptp(np.sign(np.diff(peaks))))


def _invades(orbit: Orbit, equilibrium: Equilibrium) -> bool:
    n = len(orbit.final)
    return bool(np.any((equilibrium.state == 0) & (orbit.signs != 0) & (orbit.record[-1, 2 + n : 2 + 2 * n] > 0)))


def _cycle(orbit: Orbit, start: float, end: float, size: Floats) -> Fate:
    times = orbit.times
    states = orbit.at(np.concatenate([[start], times[(times > start) & (times < end)], [end]]))
    present, lowest = [], []
    for values, scale in zip(states.T.tolist(), size.tolist(), strict=True):
        first, last, low, high = values[0], values[-1], min(values), max(values)
        dying = max(-low, high) < _ARRIVED * scale and abs(last) <= (1 - 1e-3) * abs(first)
        if not dying and abs(last - first) > 0.02 * (high - low) + 1e-6 * abs(first):
            return Fate("unsettled")
        present.append(not dying)
        lowest.append(low)
    return Fate("cycles", tuple(present), np.array(lowest), end - start)


def _closes_in(orbit: Orbit, record: Floats, steps: Integers, peaks: Floats, equilibria: list[Equilibrium]) -> bool:
    """Whether the swings shrink, round nothing but an equilibrium that does not repel."""
    last = orbit.at(record[steps[-2] : steps[-1] + 1, 0])
    within = [e for e in equilibria if np.all((e.state > last.min(0)) & (e.state < last.max(0)))]
    return bool(np.all(np.diff(peaks) < 0)) and len(within) == 1 and within[0].stability != "unstable"

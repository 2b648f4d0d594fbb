"""How a branch of cycles ends. A long period proves nothing: a loop needs saddles, and a parameter that converges."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from refugia.core.arrays import EPS, Floats
from refugia.core.continuation.cycle.curve import FINE, Cycle
from refugia.core.continuation.cycle.starts import FIRST_SWING, GONE, split_of
from refugia.core.continuation.cycle.walk import Walk
from refugia.core.continuation.special_points import SpecialPoint
from refugia.core.equilibria.search import NON_SMOOTH, Equilibrium, find_equilibria
from refugia.core.numerics.window import Window

# A period this many times the branch's shortest ends it, with a warning.
_LONGEST_PERIOD = 2000
_FAR = 1e4
# In the parameter's coordinate, whose range is 1.
_SETTLED, _NEARLY_SETTLED = 1e-11, 1e-7
_NEAR_FOLD = 1e-5


@dataclass(frozen=True)
class Loop:
    kind: str
    value: float
    # A saddle on it, or the saddle-node.
    state: Floats
    error: float
    doubt: str | None = None


class Judge:
    """Looks at a walk after each step. What it met is left in `hopf` or `loop`."""

    def __init__(self, window: Callable[[float], Window], points: Sequence[SpecialPoint]) -> None:
        self._window, self._points = window, points
        self.hopf: SpecialPoint | None = None
        self.loop: Loop | None = None
        self._shortest = math.inf

    def __call__(self, walk: Walk) -> str | None:
        cycle = walk.cycles[-1]
        self._shortest = min(self._shortest, cycle.period)
        swing, growth = cycle.swing
        if growth < 0 and swing < 2 * FIRST_SWING:
            self.hopf = self._hopf_at(cycle, swing)
            if self.hopf or swing < 1e-9:
                return "hopf" if self.hopf else "failed"
        if len(cycle.curve.present) > 2:
            split, widening = split_of(cycle)
            if widening < 0 and split < FIRST_SWING * min(swing, 1.0):
                return "period_doubling"
            falling = cycle.bounds[1] < walk.cycles[-2].bounds[1]
            if np.any(cycle.curve.logarithmic & falling & (cycle.bounds[1] < GONE)) and cycle.tangent[-2] < 0.1:
                return "cycle_branch_point"
        if cycle.crosses_a_jump:
            return "failed"
        window, (low, high) = self._window(cycle.value), cycle.extremes
        if ((high < window.low) | (low > window.high) | (high - low > _FAR * window.width)).any():
            return "window"
        if len(walk.cycles) > 3 and all(own.tangent[-2] > 0.2 for own in walk.cycles[-3:]):
            self.loop = self._saddle_node(cycle) or self._saddle_loop(walk.cycles, window)
            if self.loop:
                return self.loop.kind
        return "budget" if cycle.period > _LONGEST_PERIOD * self._shortest else None

    def look_again(self, walk: Walk) -> None:
        """A loop that passes its saddle twice grows ill-conditioned early. Accept less certainty from a failed walk."""
        if walk.end == "failed" and len(walk.cycles) > 3:
            steady = [cycle for cycle, step in zip(walk.cycles[1:], walk.steps, strict=True) if step.length > 1e-3]
            if len(steady) > 3 and all(cycle.tangent[-2] > 0.2 for cycle in steady[-3:]):
                self.loop = self._saddle_loop(steady, self._window(steady[-1].value), slack=1e4)
                walk.end = self.loop.kind if self.loop else walk.end

    def _own(self, cycle: Cycle, kind: str) -> list[tuple[SpecialPoint, float]]:
        """The points of a kind, each with how far ahead it is in the parameter's coordinate."""
        curve = cycle.curve
        return [(p, curve.coordinate(p.point[curve.field.slot]) - cycle.z[-1]) for p in self._points if p.kind == kind]

    def _hopf_at(self, cycle: Cycle, swing: float) -> SpecialPoint | None:
        matches = [
            (abs(gap), index, point)
            for index, (point, gap) in enumerate(self._own(cycle, "hopf"))
            if abs(gap) < 1e-3
            and abs(cycle.period * point.coefficients["omega"] / (2 * np.pi) - 1) < 1e-3
            and np.abs((cycle.curve.place(point.point) - cycle.mean) * cycle.shaped(cycle.gauge)[0]).max() < 3 * swing
            and not point.point[cycle.curve.absent].any()
        ]
        return min(matches)[2] if matches else None

    def _saddle_node(self, cycle: Cycle) -> Loop | None:
        """The period must grow like the inverse square root of the distance to a fold that lies on the cycle."""
        slope, n = cycle.tangent[-1] / cycle.tangent[-2], cycle.curve.model.dimension
        for fold, gap in self._own(cycle, "fold"):
            if (
                abs(gap) < _NEAR_FOLD
                and abs(slope / 2 - gap) < 0.05 * abs(gap)
                and distance_to(cycle, fold.point[:n]) < 0.01
            ):
                return Loop("snic", float(fold.point[cycle.curve.field.slot]), fold.point[:n], fold.error)
        return None

    def _saddle_loop(self, cycles: list[Cycle], window: Window, slack: float = 1.0) -> Loop | None:
        cycle, recent = cycles[-1], cycles[-3:]
        slopes = np.array([own.tangent[-1] / own.tangent[-2] for own in recent])
        # Where invariant faces supply the connections, the parameter converges only like 1/T.
        limits = np.array([own.z[-1] for own in recent]) + slopes
        slowly = np.ptp(limits) < 1e-8 * (recent[-1].z[-2] - recent[0].z[-2]) and abs(slopes[-1]) > _NEARLY_SETTLED
        earlier = [own for own in cycles if own.period < cycle.period / 1.3]
        if not earlier or not (slowly or np.abs(slopes).max() < slack * _NEARLY_SETTLED):
            return None
        n = cycle.curve.model.dimension
        passed = [
            found
            for found in find_equilibria(cycle.curve.model, cycle.parameter_point[n:], window).found
            if found.kind.startswith(("saddle", NON_SMOOTH))
            and distance_to(cycle, found.state) < min(1e-2, max(0.7 * distance_to(earlier[-1], found.state), 1e-7))
        ]
        saddles = [found for found in passed if found.kind != NON_SMOOTH]
        if not saddles or (slowly and len(passed) < 2):
            return None
        rate = min(np.abs(saddle.eigenvalues.real).min() for saddle in saddles)
        left = np.ptp(limits) if slowly else np.abs(slopes).max() / max(rate * cycle.period, 1.0)
        if not slowly and left > slack * _SETTLED and rate * cycle.period < 100:
            return None
        # Once more on a finer mesh, at the same period.
        fine = replace(cycle, tangent=np.append(np.zeros(len(cycle.z) - 2), [1.0, 0.0])).converged(FINE) or cycle
        scale, span = cycle.curve.axis
        q = fine.z[-1] + slowly * slopes[-1]
        value = scale * math.sinh(q * span)
        error = (left + abs(fine.z[-1] - cycle.z[-1])) * scale * span * math.cosh(q * span) + 64 * EPS * abs(value)
        kind = "homoclinic" if len(passed) == 1 else "heteroclinic"
        if len(passed) > len(saddles):
            return Loop(kind, value, saddles[0].state, error, "also passes a state where the rates are not smooth")
        return Loop(kind, value, saddles[0].state, error, _doubt(cycle, saddles))


def distance_to(cycle: Cycle, state: Floats) -> float:
    """From the cycle to a state, as a share of the cycle's extent."""
    extent = np.ptp(cycle.extremes, axis=0)
    if state[cycle.curve.absent].any():
        return math.inf
    gaps = np.abs(cycle.curve.states(cycle.profile) - state) / np.where(extent > 0, extent, 1.0)
    return float(gaps.max(1).min())


def _doubt(cycle: Cycle, saddles: list[Equilibrium]) -> str | None:
    if len(saddles) > 1:
        return None
    values = saddles[0].eigenvalues
    if len(values) == 2:
        if values.real.sum() * cycle.exponents.values[0].real < 0:
            return "has a fold of cycles too close to it to be told apart"
        return None
    leading = values[np.abs(values.real).argmin()]
    return "joins a saddle-focus, so infinitely many more cycles and folds lie near it" if leading.imag else None

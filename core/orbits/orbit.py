"""One orbit, and why it stopped."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from refugia.core.arrays import Floats, writable
from refugia.core.model import Model
from refugia.core.numerics.smoothness import jumps_between, rests_in_the_limit, sides_of
from refugia.core.numerics.window import Window
from refugia.core.orbits import driver
from refugia.core.orbits.coordinates import ABSENT, Step, System, prepare
from refugia.core.orbits.dense_output import states_at, thin
from refugia.core.orbits.view import View
from refugia.core.work import batch, checkpoint

Stop = Literal["end", "singular", "unbounded", "budget"]

RTOL = 1e-8
# The budget is in recorded numbers, so that it bounds memory for a model of any size: 64 MB.
BUDGET = 8_000_000
RUNAWAY = 1e100
_FIRST_STEPS = 2048
# Against time, a swing needs only its turning points. In a portrait, a chord would look like another orbit.
_COARSEST_TIMED, _COARSEST = 0.03, 0.005
_NO_WATCH = np.zeros(0)
# When the step collapses, a denominator or a population that has shrunk by this much is taken to be reaching zero.
_VANISHING = 1e-4
# A variable that still grows by this share in the last step has no finite limit.
_STILL_GROWING = 1e-5
# The logarithm below which a population loses its digits.
_UNDERFLOW = -700.0
_MOST_STALLS = 2000
# As a share of the time.
_HOP = 1e-12
# An orbit slides if this share of so many steps head straight for a jump.
_CHATTER, _WATCHED = 0.8, 200


@dataclass(frozen=True)
class Orbit:
    start: Floats
    final: Floats
    end: float
    stopped: Stop
    signs: Floats
    record: Floats

    @property
    def times(self) -> Floats:
        """The ends of the steps."""
        return np.concatenate([self.record[:, 0], [self.end]])

    @cached_property
    def states(self) -> Floats:
        """At `times`."""
        return self.at(self.times)

    def at(self, times: Floats) -> Floats:
        states = np.empty((len(self.start), len(times)))
        states_at(self.record, self.signs, np.array([self.start, self.final], float), self.end, writable(times), states)
        return states.T

    def polygon(self, view: View, error: float, most: int, timed: bool = True) -> tuple[Floats, Floats]:
        """Times and states of a polygon within `error` of the orbit, as a share of `view`.

        It is made coarser to fit into `most` points, and takes more only if that is not enough.
        """
        n = len(self.start)
        if not len(self.record):
            return np.zeros(1), self.start[None]
        out, work, time_scale = np.empty((most, n + 1)), np.zeros((8, n + 1)), timed / self.end
        while (count := thin(self.record, self.signs, view.frame, time_scale, error, work, out)) < 0:
            coarser = error < (_COARSEST_TIMED if timed else _COARSEST)
            error, out = (3 * error, out) if coarser else (error, np.empty((4 * len(out), n + 1)))
        return out[:count, 0], out[:count, 1:]

    @property
    def explanation(self) -> str | None:
        """Why the orbit stopped early."""
        reasons = {
            "singular": "the rates are infinite, undefined or discontinuous there",
            "unbounded": "it grows without bound",
            "budget": f"it used all its {len(self.record):,} steps. Ask for a shorter time",
        }
        if self.stopped == "end":
            return None
        start = ", ".join(f"{x:.6g}" for x in self.start)
        return f"The orbit from ({start}) stops at t = {self.end:.6g}: {reasons[self.stopped]}."


def integrate(
    model: Model,
    parameters: Floats,
    start: Floats,
    until: float,
    *,
    rtol: float = RTOL,
    backwards: bool = False,
    bound: Floats | float = RUNAWAY,
    steps: int | None = None,
) -> Orbit:
    """The orbit from `start`. It counts as unbounded once a variable's size passes `bound`."""
    system, step = prepare(model, parameters, start, -1.0 if backwards else 1.0)
    width = 2 + 5 * model.dimension
    left, most = steps or BUDGET // width, steps_in_a_batch(model)
    ceiling = np.maximum(bound, 10 * np.abs(start))
    np.log(ceiling, ceiling, where=model.reduced.is_factor)
    clock, spare = np.zeros(3), np.zeros((3, len(system.out)))
    parts: list[Floats] = []
    stopped: Stop | None = None
    stalls = 0
    while stopped is None:
        checkpoint()
        part = np.empty((min(left, most, _FIRST_STEPS * 4 ** min(len(parts), 4)), width))
        outcome, count = driver.advance(system, step, clock, float(until), rtol, ceiling, spare, _NO_WATCH, part)
        parts.append(part[:count])
        left -= count
        if outcome == driver.STALLED:
            stalls, clock[driver.STEP] = stalls + 1, 0.0
            if stalls > _MOST_STALLS or not _hops_a_jump(model, system, step, clock, until):
                stopped = _after_stall(model, system, step, np.concatenate(parts), np.concatenate([start, parameters]))
        elif outcome == driver.FULL and _slides(model, system, part):
            stopped = "singular"
        elif outcome != driver.FULL:
            stopped = "end" if outcome == driver.ARRIVED else "unbounded"
        if stopped is None and not left:
            stopped = "budget"
    record = parts[0] if len(parts) == 1 else np.concatenate(parts)
    pairs = zip(system.signs.tolist(), step.u.tolist(), strict=True)
    final = np.array([sign * math.exp(u) if sign else u for sign, u in pairs]) if len(record) else start
    return Orbit(start, final, float(clock[driver.TIME]), stopped, system.signs, record)


def steps_in_a_batch(model: Model) -> int:
    return batch(10 * model.reduced.linearised().operations + model.dimension**3)


def _point(system: System, u: Floats) -> Floats:
    """The whole point at these coordinates, or one for each row of them."""
    points = np.tile(system.point, (*u.shape[:-1], 1))
    points[..., : u.shape[-1]] = np.where(system.signs, system.signs * np.exp(np.where(system.signs, u, 0)), u)
    return points


def _hops_a_jump(model: Model, system: System, step: Step, clock: Floats, until: float) -> bool:
    """No step across a jump at zero meets a relative tolerance. Cross it, if the flow beyond carries on."""
    if not model.kinks:
        return False
    hop, track = _HOP * (clock[driver.TIME] or until), [step.u.copy()]
    for _ in range(3):
        rates = model.reduced.values(_point(system, track[-1]))[: model.dimension]
        track.append(track[-1] + hop * system.direction * rates)
    sides = sides_of(model, _point(system, np.array(track)))
    if np.isnan(sides).any() or (sides[0] == sides[1]).all() or (sides[2:] != sides[1]).any():
        return False
    step.u[:], clock[driver.TIME] = track[1], min(clock[driver.TIME] + hop, np.nextafter(until, 0))
    return True


def _slides(model: Model, system: System, record: Floats) -> bool:
    """Whether the rates on both sides of a jump push the orbit back onto it, where the equations say nothing."""
    if not model.kinks or len(record) < _WATCHED:
        return False
    n, rows = model.dimension, record[-_WATCHED:]
    points = _point(system, rows[:, 2 : 2 + n])
    ahead = _point(
        system, rows[:, 2 : 2 + n] + 5 * system.direction * rows[:, 1:2] * model.reduced.values(points)[:, :n]
    )
    crossings = (sides_of(model, points) != sides_of(model, ahead)).any(1)
    return bool(crossings.mean() > _CHATTER and jumps_between(model, points, ahead))


def _after_stall(model: Model, system: System, step: Step, record: Floats, origin: Floats) -> Stop | None:
    """Why the step collapsed. None if a population died out in finite time, and the orbit can go on without it."""
    n = model.dimension
    if not len(record):
        return "singular"
    u, change = step.u, record[-1, 2 + n : 2 + 2 * n]
    point = _point(system, u)
    logarithmic = system.signs != 0
    with np.errstate(all="ignore"):
        relative = np.where(logarithmic, change, change / u)
        dying = logarithmic & (relative < -_STILL_GROWING) & (u < record[:, 2 : 2 + n].max(0) + np.log(_VANISHING))
        dying = (dying | (logarithmic & (u < _UNDERFLOW))) & (u != ABSENT)
        remains = point.copy()
        remains[:n][dying] = 0.0
        if dying.any() and (np.isfinite(model.field(remains)).all() or _dies_out(model, remains, origin)):
            u[dying] = ABSENT
            return None
        denominators = np.abs(model.reduced.values(np.stack([origin, point]))[:, n:])
        at_pole = np.any(denominators[1] < _VANISHING * denominators[0])
    return "unbounded" if np.any(relative > _STILL_GROWING) and not at_pole else "singular"


def _dies_out(model: Model, remains: Floats, origin: Floats) -> bool:
    """Whether nothing remains, though the rates are 0/0 there."""
    n = model.dimension
    window = Window(np.zeros(n), np.abs(origin[:n]) + 1e-300)
    return not remains[:n].any() and rests_in_the_limit(model, remains, window)

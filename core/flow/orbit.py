"""One orbit, and why it stopped."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.arrays import Floats
from core.flow.stepping import driver
from core.flow.stepping.dense_output import states_at, thin
from core.flow.stepping.system import ABSENT, Step, System, prepare
from core.flow.view import View
from core.model import Model

Stop = Literal["end", "singular", "unbounded", "budget"]

RTOL = 1e-8
# The budget is in recorded numbers, so that it bounds memory for a model of any size: 64 MB.
BUDGET = 8_000_000
RUNAWAY = 1e100
_FIRST_STEPS = 1024
_COARSEST = 0.03
_NO_WATCH = np.zeros(0)
# When the step collapses, a denominator or a population that has shrunk by this much is taken to be reaching zero.
_VANISHING = 1e-4
# A variable that still grows by this share in the last step has no finite limit.
_STILL_GROWING = 1e-5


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
        return np.append(self.record[:, 0], self.end)

    def at(self, times: Floats) -> Floats:
        states = np.tile(self.start, (len(times), 1))
        if len(self.record):
            rows = np.maximum(np.searchsorted(self.record[:, 0], times, side="right") - 1, 0)
            states_at(self.record, self.signs, rows.astype(float), np.ascontiguousarray(times, float), states)
            states[times <= 0], states[times >= self.end] = self.start, self.final
        return states

    def polygon(self, view: View, error: float, most: int, timed: bool = True) -> tuple[Floats, Floats]:
        """Times and states of a polygon within `error` of the orbit, as a share of `view`.

        It is made coarser to fit into `most` points, and takes more only if that is not enough.
        """
        n = len(self.start)
        if not len(self.record):
            return np.zeros(1), self.start[None]
        out, work, time_scale = np.empty((most, n + 1)), np.zeros((8, n + 1)), timed / self.end
        while (count := thin(self.record, self.signs, view.frame, time_scale, error, work, out)) < 0:
            # Every swing needs its turning points, however coarse the polygon.
            error, out = (3 * error, out) if error < _COARSEST else (error, np.empty((4 * len(out), n + 1)))
        return out[:count, 0], out[:count, 1:]

    @property
    def explanation(self) -> str | None:
        """Why the orbit stopped early."""
        reasons = {
            "singular": "the rates are infinite, undefined or discontinuous there",
            "unbounded": "it grows without bound",
            "budget": f"it used all its {len(self.record):,} steps. Ask for a shorter time or a looser tolerance",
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
    left = steps or BUDGET // width
    limit = np.maximum(bound, 10 * np.abs(start))
    ceiling = np.where(system.signs, np.log(limit), limit)
    clock, spare = np.zeros(3), np.zeros((3, len(system.out)))
    parts: list[Floats] = []
    stopped: Stop | None = None
    while stopped is None:
        part = np.empty((min(left, _FIRST_STEPS * 4 ** min(len(parts), 4)), width))
        outcome, count = driver.advance(system, step, clock, float(until), rtol, ceiling, spare, _NO_WATCH, part)
        parts.append(part[:count])
        left -= count
        if outcome == driver.STALLED:
            stopped = _after_stall(model, system, step, np.concatenate(parts), np.concatenate([start, parameters]))
            clock[driver.STEP] = 0.0
        elif outcome != driver.FULL:
            stopped = "end" if outcome == driver.ARRIVED else "unbounded"
        if stopped is None and not left:
            stopped = "budget"
    record = parts[0] if len(parts) == 1 else np.concatenate(parts)
    final = _state(system, step) if len(record) else start
    return Orbit(start, final, float(clock[driver.TIME]), stopped, system.signs, record)


def _state(system: System, step: Step) -> Floats:
    return np.where(system.signs, system.signs * np.exp(np.where(system.signs, step.u, 0)), step.u)


def _after_stall(model: Model, system: System, step: Step, record: Floats, origin: Floats) -> Stop | None:
    """Why the step collapsed. None if a population died out in finite time, and the orbit can go on without it."""
    n = model.dimension
    if not len(record):
        return "singular"
    u, change = step.u, record[-1, 2 + n : 2 + 2 * n]
    point = np.concatenate([_state(system, step), origin[n:]])
    logarithmic = system.signs != 0
    with np.errstate(all="ignore"):
        relative = np.where(logarithmic, change, change / u)
        dying = logarithmic & (relative < -_STILL_GROWING) & (u < record[:, 2 : 2 + n].max(0) + np.log(_VANISHING))
        dying &= u != ABSENT
        remains = point.copy()
        remains[:n][dying] = 0.0
        if dying.any() and np.isfinite(model.field(remains)).all():
            u[dying] = ABSENT
            return None
        denominators = np.abs(model.reduced.values(np.stack([origin, point]))[:, n:])
        at_pole = np.any(denominators[1] < _VANISHING * denominators[0])
    return "unbounded" if np.any(relative > _STILL_GROWING) and not at_pole else "singular"

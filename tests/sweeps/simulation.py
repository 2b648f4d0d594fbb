"""Where orbits of a planar model end up, by SciPy's LSODA."""

import math
import warnings
from typing import NamedTuple

import numpy as np
from scipy.integrate import odeint
from scipy.linalg import eigvals
from scipy.optimize import root

import refugia

MOST_EVALUATIONS = 60_000
# As shares of the populations.
STARTS = np.array([[0.9, 0.1], [0.45, 1.3], [0.1, 0.03]])


class Ending(NamedTuple):
    kind: str
    low: np.ndarray
    high: np.ndarray


class _Stopped(Exception):
    pass


def rates_of(formulas, values):
    return eval(f"lambda x, y: ({', '.join(formulas)})".replace("^", "**"), dict(values))


def ending(rates, start, sizes):
    """A rest or a cycle. None if the orbit leaves the populations, or has not shown which it is."""
    # A species that is a factor of its rate is followed as a logarithm.
    log_x, log_y = logs = [abs(rates(*(sizes * row))[i]) < 1e-100 for i, row in enumerate(([1e-150, 1], [1, 1e-150]))]
    evaluations = 0

    def field(u, _time):
        nonlocal evaluations
        evaluations += 1
        x, y = u.tolist()
        x, y = math.exp(max(x, -200)) if log_x else x, math.exp(max(y, -200)) if log_y else y
        if evaluations > MOST_EVALUATIONS or min(x, y) < 0:
            raise _Stopped
        f, g = rates(x, y)
        return f / x if log_x else f, g / y if log_y else g

    u, swings = np.where(logs, np.log(start), start), []
    try:
        span = 10 / np.abs(np.array(field(u, 0)) / np.where(logs, 1, sizes)).max()
        while span < 1e30:
            with warnings.catch_warnings(action="ignore"):
                track, facts = odeint(field, u, np.linspace(0, span, 3001), rtol=1e-8, mxstep=10**6, full_output=True,
                                      atol=1e-9 * np.where(logs, 10, sizes))  # fmt: skip
            if facts["message"] != "Integration successful." or track[:, logs].max(initial=0) > 100:
                return None
            states = np.where(logs, np.exp(np.minimum(track, 300)), track)
            low, high, moves = states.min(0), states.max(0), np.diff(track, axis=0)
            dying = logs & (high < 1e-12 * sizes) & (moves <= 0).all(0) & (moves.sum(0) < -1)
            if len(swings) > 3 and np.all(dying | ((high - low < 1e-6 * high) & (high > 1e-9 * sizes))):
                return Ending("equilibrium", states[-1] * ~dying, states[-1] * ~dying)
            turns = np.count_nonzero(np.diff(np.sign(moves), axis=0), axis=0).min()
            swings.append(
                np.ptp(track, axis=0) if turns > 8 and np.all(high - low > 1e-4 * high) else np.full(2, np.nan)
            )
            if len(swings) > 2 and np.all(np.abs(np.array(swings[-3:]) / swings[-1] - 1).max(0).min() < 1e-3):
                return Ending("cycle", low, high)
            u, span = track[-1], 2 * span
    except (_Stopped, OverflowError, ZeroDivisionError):
        pass
    return None


def stable_at(diagram, name, value):
    """What a diagram draws as stable at a value: for each, the bounds at the two ends of its segment."""
    drawn = []
    for branch in diagram.branches:
        values = branch.parameters[name]
        low, high = (np.column_stack(list((bounds or branch.state).values())) for bounds in (branch.min, branch.max))
        for row in np.flatnonzero((values[:-1] < value) != (values[1:] < value)):
            if "stable" in branch.stability[row : row + 2]:
                drawn.append(Ending(branch.kind, low[row : row + 2], high[row : row + 2]))
    return drawn


def matches(reached, drawn, share=0.02):
    """Samples can miss a spike, so one variable's range is enough for a cycle."""
    slack = share * np.abs(np.atleast_2d(drawn.high)).max(0) + 1e-9 * np.abs(reached.high).max()
    fits = [
        (end >= np.atleast_2d(ends).min(0) - slack) & (end <= np.atleast_2d(ends).max(0) + slack)
        for end, ends in ((reached.low, drawn.low), (reached.high, drawn.high))
    ]
    return reached.kind == drawn.kind and (np.all(fits) if drawn.kind == "equilibrium" else np.all(fits, 0).any())


def _rests_stably(rates, drawn):
    """Whether SciPy finds a root there at which the eigenvalues have negative real parts."""
    scale = np.where(drawn.high.any(0), np.abs(drawn.high).max(0), 1e-6 * np.abs(drawn.high).max() or 1e-6)

    def field(u):
        return np.array(rates(*(u * scale))) / scale

    for start in np.linspace(*np.broadcast_to(drawn.high, (2, 2)), 5) / scale:
        u = root(field, start, method="lm", tol=1e-14).x
        jacobian = np.transpose([field(u + 1e-30j * row).imag / 1e-30 for row in np.eye(2)])
        is_root = np.abs(np.linalg.lstsq(jacobian, field(u))[0]).max() < 1e-6
        if is_root and matches(Ending(drawn.kind, u * scale, u * scale), drawn) and eigvals(jacobian).real.max() < 0:
            return True
    return False


def disagreements(rates, sizes, drawn, starts_on_cycles, reached=None):
    """What SciPy reaches and is not `drawn`, and what is drawn but SciPy leaves."""
    reached = reached or [ending(rates, sizes * start, sizes) for start in STARTS]
    reached = [each for each in reached if each]
    yield from (f"{each} is not drawn" for each in reached if not any(matches(each, item) for item in drawn))
    for item in (item for item in drawn if not any(matches(each, item) for each in reached)):
        if item.kind == "equilibrium":
            yield from [] if _rests_stably(rates, item) else [f"{item} is drawn as stable, but is not"]
            continue
        starts = starts_on_cycles(item)
        endings = [ending(rates, np.maximum(start, 1e-80 * sizes), sizes) for start in starts]
        if all(each and not matches(each, item) for each in endings):
            yield f"{item} is drawn as stable, but leads to {endings}"


def starts_on(model):
    """A function that gives a state on each stable cycle that fits something drawn."""

    def starts(item):
        cycles = [each for each in refugia.cycles(model).cycles if each.stability == "stable"]
        return [each.state.array for each in cycles if matches(Ending("cycle", each.min.array, each.max.array), item)]

    return starts

"""The Lyapunov spectrum of an orbit, by carrying an orthonormal frame along its recorded steps."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from refugia.core.arrays import Floats
from refugia.core.jit import Handle, call, inner, kernel
from refugia.core.model import Model
from refugia.core.notices import Code, Notice, notice
from refugia.core.orbits.coordinates import interpolate, population
from refugia.core.orbits.orbit import Orbit
from refugia.core.orbits.stops import stop_notices
from refugia.core.settings import DEFAULTS
from refugia.core.systems import system_of
from refugia.core.work import batch

RTOL = 1e-8
_BLOCKS = 20
# The first tenth of the time lets the orbit and the frame settle, and is left out.
_SETTLING = 2
# The classical Runge-Kutta method takes steps of this many times the fastest time scale.
_STEP = 0.3


@dataclass(frozen=True)
class LyapunovSpectrum:
    exponents: Floats
    # Twice the standard error over blocks of time, or the drift between the two halves if that is larger.
    errors: Floats
    # The estimates so far, at these times.
    times: Floats
    history: Floats
    last: Orbit
    # Why it stopped before the time asked for.
    shortfall: tuple[Notice, ...]


def lyapunov_spectrum(
    model: Model,
    parameters: Floats,
    start: Floats,
    until: float,
    size: Floats,
    rtol: float = RTOL,
    budget: int = DEFAULTS.max_lyapunov_steps,
    orbit_steps: int | None = None,
    report: Callable[[float], object] | None = None,
) -> LyapunovSpectrum:
    """`size` is each variable's scale. It weighs the frame, and does not change the limit.

    The orbit is followed in pieces of at most `orbit_steps`, and `report` hears what share of them is done.
    """
    n, routine, is_factor = model.dimension, model.reduced.linearised(), model.reduced.is_factor
    span = until / (_BLOCKS + _SETTLING)
    frame = np.linalg.qr(np.random.default_rng(0).normal(size=(n, n)))[0].copy()
    point, out, work = np.concatenate([start, parameters]), np.empty(routine.size), np.zeros((7, n, n))
    blocks, state = [], start
    shortfall: list[Notice] = []
    # One call of the kernel must stay short, however large the model.
    most = 40 * batch(4 * routine.operations + 6 * n**3)
    for index in range(_BLOCKS + _SETTLING):
        if report:
            report(index / (_BLOCKS + _SETTLING))
        orbit = system_of(model).orbit(parameters, state, span, rtol=rtol, steps=orbit_steps)
        if shortfall := stop_notices(model, orbit, start, index * span):
            break
        sums, state = np.zeros(n), orbit.final
        used = _carry(
            routine.handle,
            point,
            out,
            orbit.signs,
            is_factor * 1.0,
            size * 1.0,
            orbit.record,
            frame,
            work,
            sums,
            min(budget, most),
        )
        budget = budget - used if used < most else 0
        if budget <= 0 or not np.isfinite(sums).all():
            code = Code.VARIATIONAL_BUDGET if budget <= 0 else Code.VARIATIONAL_SINGULAR
            shortfall = [notice(code, time=index * span)]
            break
        blocks.append(sums / span)
    rates = np.array(blocks[_SETTLING:]).reshape(-1, n)
    if len(rates) < 4:
        return LyapunovSpectrum(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros((0, n)), orbit, tuple(shortfall))
    rates = rates[:, np.argsort(-rates.mean(0))]
    counts, half = np.arange(1, len(rates) + 1, dtype=float), len(rates) // 2
    errors = np.maximum(
        2 * rates.std(0, ddof=1) / math.sqrt(len(rates)), np.abs(rates[:half].mean(0) - rates[half:].mean(0)) / 2
    )
    return LyapunovSpectrum(
        rates.mean(0),
        errors,
        (counts + _SETTLING) * span,
        np.cumsum(rates, 0) / counts[:, None],
        orbit,
        tuple(shortfall),
    )


@inner
def _jacobian(
    handle: Handle,
    point: Floats,
    out: Floats,
    signs: Floats,
    factors: Floats,
    size: Floats,
    row: Floats,
    s: float,
    matrix: Floats,
) -> float:
    """Of f within a step, in units of `size`. Returns the size of its largest eigenvalue, roughly."""
    n, speed = len(signs), 0.0
    for i in range(n):
        u = interpolate(row[2 + i], row[2 + n + i], row[2 + 2 * n + i], row[2 + 3 * n + i], row[2 + 4 * n + i], s)
        point[i] = population(signs[i], u)
    call(handle, point, out)
    for i in range(n):
        weight = (point[i] if factors[i] else 1.0) / size[i]
        for j in range(n):
            matrix[i, j] = weight * out[2 * n + i * n + j] * size[j] if weight else 0.0
        matrix[i, i] += out[i] if factors[i] else 0.0
    for i in range(n):
        total = 0.0
        for j in range(n):
            total += math.sqrt(abs(matrix[i, j] * matrix[j, i]))
        speed = max(speed, total)
    return speed


@inner
def _orthonormalise(frame: Floats, sums: Floats) -> None:
    for v in range(len(frame)):
        for w in range(v + 1):
            overlap = 0.0
            for i in range(len(frame)):
                overlap += frame[v, i] * frame[w, i]
            if w == v:
                sums[v] += math.log(overlap) / 2
            for i in range(len(frame)):
                frame[v, i] = frame[v, i] / math.sqrt(overlap) if w == v else frame[v, i] - overlap * frame[w, i]


@kernel
def _carry(
    handle: Handle,
    point: Floats,
    out: Floats,
    signs: Floats,
    factors: Floats,
    size: Floats,
    record: Floats,
    frame: Floats,
    work: Floats,
    sums: Floats,
    budget: int,
) -> int:
    """Add the logarithms of the frame's growth to `sums`. Returns the steps taken."""
    n, used, matrix, slopes = len(signs), 0, work[0], work[1:6]
    for index in range(len(record)):
        row, steps = record[index], 1
        done, part = 0, 0.0
        while done < steps:
            for stage in range(4):
                share = (0.0, 0.5, 0.5, 1.0)[stage]
                speed = _jacobian(handle, point, out, signs, factors, size, row, (done + share) / steps, matrix)
                if done == stage == 0:
                    steps = 1 + int(min(row[1] * speed / _STEP, 1e12)) if speed < math.inf else 1
                    part, used = row[1] / steps, used + steps
                    if used >= budget:
                        return used
                for v in range(n):
                    for i in range(n):
                        total = 0.0
                        for j in range(n):
                            total += matrix[i, j] * (frame[v, j] + share * part * slopes[stage, v, j])
                        slopes[stage + 1, v, i] = total
            for v in range(n):
                for i in range(n):
                    frame[v, i] += (
                        part / 6 * (slopes[1, v, i] + 2 * (slopes[2, v, i] + slopes[3, v, i]) + slopes[4, v, i])
                    )
            _orthonormalise(frame, sums)
            done += 1
    return used

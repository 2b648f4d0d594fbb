"""How a profile is measured. `logarithmic` tells which of its columns hold logarithms."""

import math

from refugia.core.arrays import Floats
from refugia.core.continuation.cycle.mesh import DEGREE, LAST, VALUES, WEIGHTS, value_at  # noqa: F401 - so that a change recompiles
from refugia.core.jit import inner, kernel

# An interval's mean, from its values at the nodes.
_MEANS = WEIGHTS @ VALUES
_ABOVE_USUAL = 10.0


@inner
def swing_in(flat: Floats, variable: int, n: int) -> float:
    """From the lowest to the highest of a variable, in a profile of `n` that is laid out row by row."""
    low = high = flat[variable]
    for i in range(variable, len(flat), n):
        low, high = min(low, flat[i]), max(high, flat[i])
    return high - low


@inner
def _combined(profile: Floats, interval: int, variable: int, weights: Floats) -> float:
    total = 0.0
    for k in range(DEGREE + 1):
        row = interval * DEGREE + k
        total += weights[k] * profile[row if row < len(profile) else 0, variable]
    return total


@kernel
def weigh(mesh: Floats, z: Floats, logarithmic: Floats, out: Floats) -> None:
    """The gauge, which is how much a change in each entry matters, and the metric, which also weighs its time.

    In a deep trough, only the relative depth matters.
    """
    n, index = len(logarithmic), 0
    for j in range(len(mesh) - 1):
        for _ in range(DEGREE):
            for a in range(n):
                gauge = 1 / (1 + max(-z[index], 0.0)) if logarithmic[a] else 1 / math.sqrt(1 + z[index] ** 2)
                out[0, index], out[1, index], index = gauge, gauge**2 * (mesh[j + 1] - mesh[j]) / DEGREE, index + 1
    out[0, -2] = out[0, -1] = out[1, -2] = out[1, -1] = 1.0


@kernel
def length_of(metric: Floats, vector: Floats) -> float:
    total = 0.0
    for i in range(len(vector)):
        total += metric[i] * vector[i] ** 2
    return math.sqrt(total)


@kernel
def demand_of(mesh: Floats, profile: Floats, logarithmic: Floats, tolerance: float, parts: Floats) -> float:
    """Into how many parts each interval should be cut, for its last Legendre coefficient to be within `tolerance`.

    Returns the most.
    """
    n, flat, widest, most = len(logarithmic), profile.reshape(profile.size), 0.0, 0.0
    for a in range(len(logarithmic)):
        widest = max(widest, swing_in(flat, a, n))
    for a in range(len(logarithmic)):
        swing = max(swing_in(flat, a, n), 1e-2 * min(widest, 1.0)) + 1e-8
        # A variable that is nearly always small, but for its spikes, must be exact while it is small too.
        usual = 1e-300
        for j in range(len(parts)):
            usual += (mesh[j + 1] - mesh[j]) * abs(profile[j * DEGREE + DEGREE // 2, a])
        for j in range(len(parts)):
            here = profile[j * DEGREE, a]
            local = (
                1 + max(-here, 0.0) / 10
                if logarithmic[a]
                else min(_ABOVE_USUAL * usual + 1e-9 * swing, 1.0) + abs(here)
            )
            excess = abs(_combined(profile, j, a, LAST)) / (tolerance * min(swing, local))
            parts[j] = max(parts[j], excess) if a else excess
    for j in range(len(parts)):
        parts[j] **= 1 / DEGREE
        most = max(most, parts[j])
    return most


@kernel
def spread_round_mean(
    mesh: Floats, z: Floats, tangent: Floats, metric: Floats, profile: Floats, mean: Floats
) -> tuple[float, float]:
    """Fill in `mean`. Returns the distance from it, and that distance's rate of change along the tangent."""
    n, square, change = len(mean), 0.0, 0.0
    for a in range(n):
        mean[a] = 0.0
        for j in range(len(mesh) - 1):
            mean[a] += (mesh[j + 1] - mesh[j]) * _combined(profile, j, a, _MEANS)
        for i in range(a, len(z) - 2, n):
            square, change = (
                square + metric[i] * (z[i] - mean[a]) ** 2,
                change + metric[i] * (z[i] - mean[a]) * tangent[i],
            )
    size = math.sqrt(square) + 1e-300
    return size, change / size

"""Where the rates have a kink, a jump or 0/0. Eigenvalues, multipliers and normal forms all assume that they do not."""

import numpy as np

from refugia.core.arrays import Flags, Floats
from refugia.core.model import Model
from refugia.core.numerics.eigenvalues import jacobians
from refugia.core.numerics.sampling import spread
from refugia.core.numerics.window import Window

# Two distances, as shares of each variable's size. What is continuous varies far less within the nearer.
_FAR, _NEAR = 1e-3, 1e-6
_BISECTIONS = 48
_JUMP = 1e-6


def _directions(model: Model, point: Floats, window: Window, count: int) -> Floats:
    """Random signs, but none that leaves the window through zero."""
    n = model.dimension
    signs = np.where(spread(0, count // 2, n) < 0.5, -1.0, 1.0)
    return np.where((window.low >= 0) & (point[:n] <= 0), 1.0, np.vstack([signs, -signs]))


def _moved(point: Floats, offsets: Floats) -> Floats:
    points = np.tile(point, (*offsets.shape[:-1], 1))
    points[..., : offsets.shape[-1]] += offsets
    return points


def sides_of(model: Model, points: Floats) -> Floats:
    """On which side of each kink the points lie."""
    return np.sign(model.kinks(points)) if model.kinks else points[..., :0]


def on_kink(model: Model, point: Floats, window: Window) -> bool:
    """Whether the rates or their slopes change abruptly at a point."""
    if not model.kinks:
        return False
    n = model.dimension
    size = np.abs(point[:n]) + _FAR * window.width
    offsets = _directions(model, point, window, 12) * (0.5 + spread(5, 12, n)) * size
    points = _moved(point, np.multiply.outer([_FAR, _NEAR], np.vstack([np.zeros(n), offsets])))
    if not np.ptp(sides_of(model, points[1]), axis=0).any():
        return False
    slopes, present = jacobians(model, points), model.reduced.is_factor & (points[..., :n] != 0)
    # `jacobians` takes the rates per head to be zero, which holds only at an equilibrium.
    slopes[..., range(n), range(n)] += np.where(present, model.reduced.values(points)[..., :n], 0.0)
    values = np.concatenate([model.field(points), slopes.reshape(2, -1, n * n)], axis=-1)
    far, near = np.ptp(np.nan_to_num(values, posinf=0, neginf=0), axis=1)
    return bool(np.any((near > 0.1 * far) & (near > 1e-9 * np.abs(values).max((0, 1)))))


def is_indeterminate(model: Model, points: Floats) -> Flags:
    """Whether a rate, or a rate per head, is 0/0."""
    return np.asarray(np.isnan(model.reduced.values(points)[..., : model.dimension]).any(-1))


def rests_in_the_limit(model: Model, point: Floats, window: Window) -> bool:
    """Whether the rates tend to zero from every side, as x y/(x + y) does at the origin and y²/x does not."""
    n = model.dimension
    # Some lie very close to an axis, where a ratio is largest.
    shares = 10 ** (-60 * np.maximum(2 * spread(0, 64, n) - 1, 0))
    offsets = _directions(model, point, window, 64) * shares * window.width
    far, near = np.abs(model.field(_moved(point, np.multiply.outer([_FAR, _FAR * _NEAR], offsets)))).max(1)
    usual = np.abs(model.field(_moved(point, np.sign(offsets) * spread(0, 64, n) * window.width)))
    return bool(np.all(near <= 1e-2 * far) and np.all(near <= 1e-2 * np.median(usual, 0)))


def jumps_between(model: Model, starts: Floats, ends: Floats) -> bool:
    """Whether a rate is discontinuous on the way from one of these points to its end."""
    if not model.kinks:
        return False
    crossing = (sides_of(model, starts) != sides_of(model, ends)).any(1)
    a, b, n, routine = starts[crossing], ends[crossing], model.dimension, model.reduced.linearised()
    if not len(a):
        return False
    side, sizes = sides_of(model, a), routine(a)[:, n : 2 * n] + routine(b)[:, n : 2 * n]
    for _ in range(_BISECTIONS):
        middle = (a + b) / 2
        same = (sides_of(model, middle) == side).all(1)[:, None]
        a, b = np.where(same, middle, a), np.where(same, b, middle)
    with np.errstate(invalid="ignore"):
        return bool(np.any(np.abs(routine(a) - routine(b))[:, :n] > _JUMP * sizes))


def jumps_along(model: Model, points: Floats) -> bool:
    return jumps_between(model, points[:-1], points[1:])


def jumps_within(model: Model, parameters: Floats, window: Window) -> bool:
    if not model.kinks:
        return False
    states = window.low + window.width * spread(0, 200, model.dimension) ** np.resize([1, 4], 200)[:, None]
    return jumps_along(model, np.column_stack([states, np.tile(parameters, (len(states), 1))]))

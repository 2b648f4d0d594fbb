"""The box in which equilibria are sought: as given, as the model declares, or else found from the model."""

from collections.abc import Mapping

import numpy as np

from refugia.core.arrays import Flags, Floats
from refugia.core.equilibria.habitable import habitable_faces
from refugia.core.model import Model
from refugia.core.model.model import Interval
from refugia.core.notices import Code, notice
from refugia.core.numerics.newton import find_roots
from refugia.core.numerics.roots import is_singular
from refugia.core.numerics.sampling import spread
from refugia.core.numerics.window import Window
from refugia.core.systems import system_of

_DECADES = 12
_FARTHEST = 1e18
_ROOM = 2.0
_MOST_FACES, _MOST_STARTS = 64, 8192
# With more roots than this, as when the rates are periodic, the window holds those nearest zero.
_MOST_ROOTS, _MOST_SINGULAR, _NEAREST = 40, 9, 3


def declared_start(model: Model, parameters: Floats) -> Floats:
    """The model's starting values, with NaN where it has none."""
    return model.declared(np.concatenate([np.zeros(model.dimension), parameters]))[::3]


def declared_ends(model: Model, points: Floats, given: Mapping[str, Interval]) -> tuple[Floats, Floats]:
    """The window's ends at the parameters of `points`. Both are NaN where they make no interval."""
    declared = model.declared(points)
    low, high = declared[..., 1::3], declared[..., 2::3]
    for name, ends in given.items():
        index = model.variable_index(name)
        low[..., index], high[..., index] = ends
    usable = np.isfinite(low) & np.isfinite(high) & (low < high)
    return np.where(usable, low, np.nan), np.where(usable, high, np.nan)


def window_of(model: Model, parameters: Floats, given: Mapping[str, Interval] | None = None) -> Window:
    point = np.concatenate([np.zeros(model.dimension), parameters])
    low, high = declared_ends(model, point, given or {})
    missing = np.isnan(low)
    if not missing.any():
        return Window(low, high)
    signed = ~(_stays_non_negative(model, point) | (model.declared(point)[1::3] >= 0))
    size, cut = _scale(model, point, signed)
    notices = (notice(Code.WINDOW_CUT),) if cut else ()
    return Window(np.where(missing, -size * signed + 0.0, low), np.where(missing, size, high), notices)


def _magnitudes(count: int, dimension: int) -> Floats:
    """Positive numbers: half near one, the others over many decades, which in some rows they share."""
    shares = 2 * spread(0, count, dimension + 1) - 1
    separate, shared = shares[:, 1:], shares[:, :1]
    patterns = 1.5 * separate, 3 * separate, _DECADES * separate, _DECADES * shared + 1.5 * separate
    return 10 ** np.choose(np.arange(count)[:, None] % 4, patterns)


def _stays_non_negative(model: Model, point: Floats) -> bool:
    """Whether no rate points outwards on the boundary of the positive orthant, as far as samples show."""
    n = model.dimension
    if np.any(declared_start(model, point[n:]) < 0):
        return False
    points = np.tile(point, (n, 256, 1))
    points[..., :n] = _magnitudes(256, n) * (1 - np.eye(n))[:, None]
    return not np.any(model.field(points)[np.arange(n), :, np.arange(n)] < 0)


def _scale(model: Model, point: Floats, signed: Flags) -> tuple[Floats, bool]:
    """A size for each variable that holds the starting values and the equilibria, and whether some were left out."""
    n = model.dimension
    states = [np.zeros((0, n))]
    faces = habitable_faces(model, np.where(signed, -_FARTHEST, 0.0), np.full(n, _FARTHEST), point[n:], point[n:])
    # Of many, the largest and the smallest: a species is most plentiful with all its food, or with no rival.
    faces = faces if len(faces) <= _MOST_FACES else faces[: _MOST_FACES // 2] + faces[-_MOST_FACES // 2 :]
    for face in faces:
        if present := list(face.present):
            count = min(256 * len(present), 1024, _MOST_STARTS // len(faces))
            sizes = _magnitudes(count, len(present))
            signs = np.where(signed[present] & (spread(7, count, 3 * len(present))[:, ::3] < 0.5), -1, 1)
            starts = np.tile(point, (count, 1))
            starts[:, present] = sizes * signs
            equations, far = system_of(model).steady(face), np.full(len(present), _FARTHEST)
            roots = find_roots(equations, starts, -far * signed[present], far, sizes)
            # A line of roots has no scale, and rates that merely fade towards infinity look like one.
            singular = is_singular(roots, equations)
            lines = len(_coarse(roots.points[singular, :n])) > _MOST_SINGULAR
            states.append(roots.points[~singular if lines else slice(None), :n])
    sizes = _coarse(np.concatenate(states))
    cut = len(sizes) > _MOST_ROOTS * len(faces)
    if cut:
        sizes = sizes[np.argsort(sizes.sum(1))[:_NEAREST]]
    size = np.fmax(sizes.max(0, initial=0), np.abs(declared_start(model, point[n:])))
    return _ROOM * np.where(size > 0, size, size.max() or 1.0), cut


def _coarse(states: Floats) -> Floats:
    """The distinct sizes of `states`, to three digits."""
    sizes = np.abs(states)
    _, first = np.unique(np.round(np.log10(sizes + 1e-30), 3), axis=0, return_index=True)
    return np.where(sizes[first] > 1e-30, sizes[first], 0.0)

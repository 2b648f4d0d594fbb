"""The nullclines of a planar model: the zeros of each rate's factors, traced one factor at a time."""

import numpy as np
from contourpy import LineType, contour_generator

from core.arrays import Flags, Floats
from core.flow.view import View
from core.model import Model
from core.model.machine import Routine

_CELLS = 120
# The grid overhangs the view by an odd amount, so that a line on its edge or at a round number falls inside cells.
_SHARES = np.linspace(-0.0031, 1.0043, _CELLS + 1)
_BISECTIONS = 7


def nullclines(model: Model, parameters: Floats, view: View) -> list[list[Floats]]:
    """For each variable, the pieces of the curve on which its rate is zero."""
    factors = model.reduced.factors
    axes = view.states(np.column_stack([_SHARES, _SHARES]))
    grid = np.empty((_CELLS + 1, _CELLS + 1, 2 + len(parameters)))
    grid[..., 0], grid[..., 1], grid[..., 2:] = axes[:, 0], axes[:, 1:], parameters
    values = factors.routine(grid)

    def points(shares: Floats) -> Floats:
        whole = np.empty((len(shares), grid.shape[-1]))
        whole[:, :2], whole[:, 2:] = view.states(shares), parameters
        return whole

    pieces: list[list[Floats]] = [[], []]
    for variable in (0, 1):
        lines = []
        if model.reduced.is_factor[variable] and view.low[variable] <= 0 <= view.high[variable]:
            line = points(np.column_stack([_SHARES.clip(0, 1)] * 2))
            line[:, variable] = 0.0
            lines.append(line)
        for index in factors.zeros[variable]:
            for cells in _contours(values[..., index]):
                ends = [_SHARES[rounded(cells).astype(int)] for rounded in (_floor, _ceiling)]
                lines.append(_refined(factors.routine, index, points(ends[0]), points(ends[1])))
        for line in lines:
            usable = np.isfinite(model.field(line)[:, variable])
            sides = np.sign(factors.routine(line)[:, factors.poles[variable]])
            pieces[variable] += _runs(line[:, :2], usable, sides)
    return pieces


def _floor(cells: Floats) -> Floats:
    return np.floor(cells + 1e-9)


def _ceiling(cells: Floats) -> Floats:
    return np.ceil(cells - 1e-9)


def _contours(values: Floats) -> list[Floats]:
    finite = np.isfinite(values)
    if not (values[finite] > 0).any() or not (values[finite] <= 0).any():
        return []
    heights = values if finite.all() else np.ma.masked_array(values, ~finite)
    generator = contour_generator(z=heights, line_type=LineType.Separate, corner_mask=False)
    return [np.asarray(line) for line in generator.lines(0.0)]


def _refined(routine: Routine, index: int, a: Floats, b: Floats) -> Floats:
    """The zero on each grid edge from `a` to `b`. NaN where the sign changes by a jump or through a pole."""
    at_a, at_b = routine(a)[:, index], routine(b)[:, index]
    gap = np.abs(at_b - at_a)
    with np.errstate(all="ignore"):
        for _ in range(_BISECTIONS):
            middle = (a + b) / 2
            value = routine(middle)[:, index]
            moves_a = (value > 0) == (at_a > 0)
            a, at_a = np.where(moves_a[:, None], middle, a), np.where(moves_a, value, at_a)
            b, at_b = np.where(moves_a[:, None], b, middle), np.where(moves_a, at_b, value)
        zeros = a + np.nan_to_num(at_a / (at_a - at_b)).clip(0, 1)[:, None] * (b - a)
        zeros[~(np.abs(at_b - at_a) <= gap / 2)] = np.nan
    return zeros


def _runs(line: Floats, usable: Flags, sides: Floats) -> list[Floats]:
    """`line` without its unusable points, and cut where it passes from one side of a pole to the other."""
    usable = usable & np.isfinite(line).all(1)
    cuts = np.flatnonzero((usable[1:] != usable[:-1]) | (sides[1:] != sides[:-1]).any(1)) + 1
    return [run for run, good in zip(np.split(line, cuts), usable[[0, *cuts]], strict=True) if good and len(run) > 1]

"""The nullclines of a planar model: the zeros of each rate's factors, traced one factor at a time."""

import math
from itertools import pairwise

import numpy as np
from contourpy import FillType, LineType, SerialContourGenerator, ZInterp

from refugia.core.arrays import Flags, Floats
from refugia.core.jit import Handle, call, inner, kernel
from refugia.core.model import Model
from refugia.core.orbits.view import View
from refugia.core.work import batches

_CELLS = 120
# The grid overhangs the view by an odd amount, so that a line on its edge or at a round number falls inside cells.
_SHARES = np.linspace(-0.0031, 1.0043, _CELLS + 1)
_BISECTIONS = 7
_GRID = np.meshgrid(*[np.arange(_CELLS + 1.0)] * 2)
_STYLE = {
    "corner_mask": False,
    "line_type": LineType.Separate,
    "fill_type": FillType.OuterOffset,
    "quad_as_tri": False,
    "z_interp": ZInterp.Linear,
}


def nullclines(model: Model, parameters: Floats, view: View) -> list[list[Floats]]:
    """For each variable, the pieces of the curve on which its rate is zero."""
    factors, point = model.reduced.factors, np.concatenate([np.zeros(2), parameters])
    axes, out = view.states(np.column_stack([_SHARES, _SHARES])), np.empty(factors.routine.size)
    values = np.empty((factors.routine.size, _CELLS + 1, _CELLS + 1))
    for rows in batches(_CELLS + 1, _CELLS * factors.routine.operations):
        _on_grid(factors.routine.handle, point, out, axes, rows.start, rows.stop, values)
    pieces: list[list[Floats]] = [[], []]
    for variable in (0, 1):
        lines = []
        if model.reduced.is_factor[variable] and view.low[variable] <= 0 <= view.high[variable]:
            lines.append(axes.clip(view.low, view.high))
            lines[0][:, variable] = 0.0
        for index in factors.zeros[variable]:
            for line in _contours(values[index]):
                _refine(factors.routine.handle, point, out, axes, index, line)
                lines.append(line)
        for line in lines:
            points = np.empty((len(line), len(point)))
            points[:, :2], points[:, 2:] = line, parameters
            usable = np.isfinite(model.field(points)[:, variable])
            pieces[variable] += _runs(line, usable, np.sign(factors.routine(points)[:, factors.poles[variable]]))
    return pieces


@kernel
def _on_grid(handle: Handle, point: Floats, out: Floats, axes: Floats, first: int, last: int, values: Floats) -> None:
    for row in range(first, last):
        for column in range(len(axes)):
            point[0], point[1] = axes[column, 0], axes[row, 1]
            call(handle, point, out)
            for index in range(len(out)):
                values[index, row, column] = out[index]


@kernel
def _crossed_part(values: Floats) -> tuple[int, int, int, int]:
    """The rows and the columns that hold every cell whose corners differ in sign."""
    top, bottom, left, right = len(values), 0, len(values), 0
    for i in range(len(values) - 1):
        for j in range(len(values) - 1):
            above = (values[i, j] > 0) + (values[i, j + 1] > 0) + (values[i + 1, j] > 0) + (values[i + 1, j + 1] > 0)
            if 0 < above < 4:
                top, bottom, left, right = min(top, i), i + 2, min(left, j), max(right, j + 2)
    return top, bottom, left, right


def _contours(values: Floats) -> list[Floats]:
    """In cells."""
    top, bottom, left, right = _crossed_part(values)
    if top >= bottom:
        return []
    x, y, values = (np.ascontiguousarray(grid[top:bottom, left:right]) for grid in (*_GRID, values))
    finite = np.isfinite(values)
    # `contour_generator` would spend longer on checking the grid than this does on tracing.
    generator = SerialContourGenerator(x, y, values, None if finite.all() else ~finite, **_STYLE)  # type: ignore[arg-type]
    return [np.asarray(line) for line in generator.lines(0.0)]


@inner
def _along(handle: Handle, point: Floats, out: Floats, axes: Floats, x: float, y: float, share: float) -> None:
    """Evaluate at a share of the grid's edge through the cell coordinates x and y."""
    for i in range(2):
        place = y if i else x
        low, high = axes[math.floor(place + 1e-9), i], axes[math.ceil(place - 1e-9), i]
        point[i] = low + share * (high - low)
    call(handle, point, out)


@kernel
def _refine(handle: Handle, point: Floats, out: Floats, axes: Floats, index: int, line: Floats) -> None:
    """Turn a contour into the zeros on its edges. NaN where the sign changes by a jump or through a pole."""
    for row in range(len(line)):
        x, y, a, b, at_a, at_b, gap = line[row, 0], line[row, 1], 0.0, 1.0, 0.0, 0.0, 0.0
        for trial in range(_BISECTIONS + 3):
            share = float(trial) if trial < 2 else (a + b) / 2
            if trial == _BISECTIONS + 2 and at_a != at_b:
                share = a + min(max(at_a / (at_a - at_b), 0.0), 1.0) * (b - a)
            _along(handle, point, out, axes, x, y, share)
            if trial == 0 or (1 < trial < _BISECTIONS + 2 and (out[index] > 0) == (at_a > 0)):
                a, at_a = share, out[index]
            elif trial < _BISECTIONS + 2:
                b, at_b = share, out[index]
            gap = abs(at_b - at_a) if trial == 1 else gap
        for i in range(2):
            line[row, i] = point[i] if abs(at_b - at_a) <= gap / 2 else math.nan


def _runs(line: Floats, usable: Flags, sides: Floats) -> list[Floats]:
    """`line` without its unusable points, and cut where it passes from one side of a pole to the other."""
    usable = usable & np.isfinite(line).all(1)
    cuts = np.flatnonzero((usable[1:] != usable[:-1]) | (sides[1:] != sides[:-1]).any(1)) + 1
    return [line[a:b] for a, b in pairwise([0, *cuts.tolist(), len(line)]) if usable[a] and b - a > 1]

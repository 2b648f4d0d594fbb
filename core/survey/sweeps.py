"""Simulations over a grid or along a range, from coarse to fine."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from refugia.core.arrays import Floats
from refugia.core.attractors.classifier import Budget
from refugia.core.attractors.fate import Fate
from refugia.core.attractors.measures import LongRun, late_peaks, long_run
from refugia.core.attractors.search import AttractorSearch
from refugia.core.orbits.view import View
from refugia.core.survey.plane.region import Plane
from refugia.core.survey.region import Region

MEASURES: dict[str, Callable[[LongRun, int], float]] = {
    "period": lambda run, _: run.period,
    "amplitude": lambda run, i: run.high[i] - run.low[i],
    "mean": lambda run, i: run.mean[i],
    "min": lambda run, i: run.low[i],
    "exponent": lambda run, _: run.largest_exponent,
}
GRID = 48
_VALUES = 240
# A cell of a basin is small, and there are thousands.
_BASIN_REACH, _BASIN_BUDGET = 0.02, Budget((120, 400, 1500, 5000))


def _refining(
    measure: Callable[[int, int], float], doing: str, size: int = GRID
) -> Iterator[tuple[float, str, Floats]]:
    """A grid that fills in blocks of 4, 2 and 1. The array is a new one after each pass."""
    values, shown, done = np.full((size, size), np.nan), np.full((size, size), np.nan), 0
    for stride in (4, 2, 1):
        for row, column in np.ndindex(size // stride, size // stride):
            if stride == 4 or row % 2 or column % 2:
                row, column, done = row * stride, column * stride, done + 1
                values[row : row + stride, column : column + stride] = measure(row, column)
                yield 0.99 * done / size**2, doing, shown
        shown = values.copy()
    yield 1.0, doing, shown


def grid_axes(plane: Plane) -> list[Floats]:
    return [low + (high - low) * (np.arange(GRID) + 0.5) / GRID for low, high in plane.ranges]


def measure_map(plane: Plane, start: Floats, name: str, variable: int) -> Iterator[tuple[float, str, Floats]]:
    """A measure of the orbit from `start`. NaN where it has none, or has not settled."""
    across, up = grid_axes(plane)

    def measure(row: int, column: int) -> float:
        point = plane.points(np.array([across[column], up[row]]))
        run = long_run(plane.model, point[len(start) :], start, plane.window(point).width, name == "exponent")
        return MEASURES[name](run, variable) if run else np.nan

    return _refining(measure, "Simulating each cell")


def basin_map(
    search: AttractorSearch, view: View, pair: Sequence[int], start: Floats, size: int = GRID
) -> Iterator[tuple[float, str, Floats]]:
    """The attractor reached from each cell of a view's plane through `start`. NaN where none is."""
    classifier = search.classifier(near=_BASIN_REACH)
    states = view.states(np.tile((np.arange(size)[:, None] + 0.5) / size, len(start)))

    def measure(row: int, column: int) -> float:
        state = start.copy()
        state[list(pair)] = states[[column, row], list(pair)]
        fate = classifier.classify(state, _BASIN_BUDGET)
        fate = Fate.at_rest(fate.cloud[0]) if fate.kind == "fading" else fate
        return next((index for index, known in enumerate(search.attractors) if known.is_same(fate)), np.nan)

    return _refining(measure, "Shading the basins", size)


def peaks_along(region: Region, start: Floats) -> Iterator[tuple[float, str, list[Floats]]]:
    """For each variable, rows (parameter, height) of the long-run peaks of the orbit from `start`."""
    rows: list[list[Floats]] = [[np.zeros((0, 2))] for _ in start]
    nothing = [parts[0] for parts in rows]
    for index, value in enumerate(np.linspace(region.low, region.high, _VALUES)):
        peaks = late_peaks(region.model, region.parameters(value), start, region.window(value).width)
        for variable_rows, heights in zip(rows, peaks, strict=True):
            variable_rows.append(np.column_stack([np.full(len(heights), value), heights]))
        yield index / _VALUES, "Simulating for peaks", nothing
    yield 1.0, "Done", [np.concatenate(parts) for parts in rows]

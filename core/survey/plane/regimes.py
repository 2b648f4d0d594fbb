"""The attractors on a grid over two parameters.

Attractors change only at bifurcations. So the grid is cut into patches along the computed curves, and wherever the
stable equilibria of neighbouring cells differ, and each patch is classified at a few of its cells. Where those
disagree, as at the edge of chaos, the boundary between them is sought cell by cell.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import ndimage

from refugia.core.arrays import Flags, Floats, Integers
from refugia.core.attractors.search import find_attractors
from refugia.core.notices import Code, Notice, notice, one_of_each
from refugia.core.parallel import in_parallel
from refugia.core.survey.plane.cells import patches, stable_faces
from refugia.core.survey.plane.diagram import iter_plane_diagram
from refugia.core.survey.plane.region import Plane, PlaneDiagram
from refugia.core.systems import system_of
from refugia.core.work import Progress, relayed

# Each attractor's kind and the variables present on it, with those of conserved sums last.
# None for a cell that could not be decided.
Regime = tuple[tuple[str, tuple[bool, ...]], ...] | None

_TILES = 6
_LATTICE = 7
# Where there may be chaos, a cell takes longer, and only this share of the budget of cells is classified.
_IRREGULAR_SHARE = 7 / 30
_UNKNOWN = -1


@dataclass(frozen=True)
class RegimeMap:
    axes: tuple[Floats, Floats]
    legend: list[Regime]
    # Indices into the legend, with a row for each value of the second parameter.
    cells: Integers
    diagram: PlaneDiagram
    notices: tuple[Notice, ...]


# The two tasks give what a journal can keep as JSON, so their notices are records.
def _regime_at(plane: Plane, place: tuple[float, float]) -> tuple[Regime, list[Any]]:
    point, where = plane.points(np.array(place)), plane.where(np.array(place))
    search = find_attractors(plane.model, point[plane.model.dimension :], plane.exact_window(point), plane.settings)
    model, parameters = plane.model, search.parameters
    outcomes = [
        (fate.kind, (*fate.present, *model.has_dependents(fate.cloud, parameters))) for fate in search.attractors
    ]
    outcomes += [("neutral", (*present, *[True] * len(model.sums))) for present in sorted(search.families)]
    regime = None if search.undecided else tuple(outcomes)
    # That some cell lies on a bifurcation is no news: the map draws the curve.
    return regime, [each.seen_at(where).to_record() for each in search.notices if each.code != Code.SLOW_ATTRACTOR]


def _tile(plane: Plane, axes: tuple[Floats, Floats], tile: tuple[range, range]) -> tuple[list[list[int]], list[Any]]:
    signature, gaps = stable_faces(plane, axes[0][tile[0]], axes[1][tile[1]])
    return signature.tolist(), [gap.to_record() for gap in gaps]


class RegimeSurvey:
    def __init__(self, plane: Plane, size: int, threads: int | None = None) -> None:
        self.plane, self.size, self.threads = plane, size, threads
        across, up = (np.linspace(*ends, size) for ends in plane.ranges)
        self.axes = across, up
        self._legend: list[Regime] = []
        self._known = np.full((size, size), _UNKNOWN)
        self._may_be_irregular = system_of(plane.model).can_be_irregular(plane.model.dimension)
        self._left = round(plane.settings.max_cells * (_IRREGULAR_SHARE if self._may_be_irregular else 1))
        self._notices: list[Notice] = []

    def _note(self, records: list[Any]) -> None:
        self._notices += one_of_each(map(Notice.from_record, records), self._notices)

    def _index(self, regime: Regime) -> int:
        if regime not in self._legend:
            self._legend.append(regime)
        return self._legend.index(regime)

    def _classify(self, wanted: Flags) -> Generator[float, None, None]:
        cells = np.argwhere(wanted & (self._known == _UNKNOWN))[: self._left]
        self._left -= len(cells)
        places = [(float(self.axes[0][column]), float(self.axes[1][row])) for row, column in cells]
        # A planar cell spends its time in Python, where a second thread only gets in the way.
        threads = self.threads if self._may_be_irregular else 1
        results = yield from in_parallel(partial(_regime_at, self.plane), places, threads, recorded_as="cell")
        for cell, (regime, records) in zip(cells, results, strict=True):
            # A journal gives tuples back as lists.
            restored = None if regime is None else tuple((kind, tuple(present)) for kind, present in regime)
            self._known[tuple(cell)] = self._index(restored)
            self._note(records)

    def _filled(self, labels: Integers) -> Integers:
        """Each cell as the nearest classified one of its patch."""
        cells = np.full_like(self._known, _UNKNOWN)
        for label, box in enumerate(ndimage.find_objects(labels + 1)):
            if box is not None and (samples := (patch := labels[box] == label) & (self._known[box] != _UNKNOWN)).any():
                nearest = ndimage.distance_transform_edt(~samples, return_distances=False, return_indices=True)
                cells[box][patch] = self._known[box][tuple(nearest)][patch]
        return cells

    def _snapshot(self, cells: Integers, diagram: PlaneDiagram) -> RegimeMap:
        cells = np.where(cells == _UNKNOWN, self._index(None), cells)
        used, compact = np.unique(cells, return_inverse=True)
        notices = [*diagram.notices, *one_of_each(self._notices, diagram.notices)]
        if count := int((cells == self._index(None)).sum()):
            notices.append(notice(Code.UNDECIDED_CELLS, count=count, cells=cells.size))
        legend = [self._legend[i] for i in used]
        return RegimeMap(self.axes, legend, compact.reshape(cells.shape), diagram, tuple(notices))

    def _signature(self) -> Generator[float, None, Integers]:
        parts = [
            range(indices[0], indices[-1] + 1)
            for indices in np.array_split(np.arange(self.size), _TILES)
            if len(indices)
        ]
        tiles = [(columns, rows) for rows in parts for columns in parts]
        signature = np.zeros_like(self._known)
        results = yield from in_parallel(partial(_tile, self.plane, self.axes), tiles, self.threads, recorded_as="tile")
        for (columns, rows), (part, records) in zip(tiles, results, strict=True):
            signature[np.ix_(rows, columns)] = part
            self._note(records)
        return signature

    def run(self) -> Iterator[Progress[RegimeMap | None]]:
        size, diagram = self.size, PlaneDiagram([], [], ())
        lattice = np.zeros((size, size), bool)
        marks = ((np.arange(_LATTICE) + 0.5) * size / _LATTICE).astype(int)
        lattice[np.ix_(marks, marks)] = True
        for share in self._classify(lattice):
            yield Progress(0.15 * share, "A first look", None)
        shown = self._snapshot(self._filled(np.zeros_like(self._known)), diagram)
        signature = yield from relayed(
            self._signature(),
            lambda share: Progress[RegimeMap | None](
                0.15 + 0.15 * share, "Finding the steady states of every cell", shown
            ),
        )
        rough = self._filled(np.unique(signature, return_inverse=True)[1].reshape(size, size))
        shown = self._snapshot(rough, diagram)
        for share, doing, diagram in iter_plane_diagram(self.plane):
            shown = shown if diagram is shown.diagram or not diagram.curves else replace(shown, diagram=diagram)
            yield Progress(0.3 + 0.5 * share, doing, shown)
        labels = patches(self.plane, signature, diagram.curves)
        for share in self._classify(self._representatives(labels)):
            yield Progress(0.8 + 0.1 * share, "Classifying each region", shown)
        yield from self._refine(labels, diagram)

    def _refine(self, labels: Integers, diagram: PlaneDiagram) -> Iterator[Progress[RegimeMap | None]]:
        """Classify the cells round each unexplained boundary on ever finer lattices, while the budget lasts."""
        stride = 2 ** int(np.log2(max(self.size / _LATTICE / 2, 1)))
        while True:
            cells = self._filled(labels)
            unsure, lattice = self._unsure(cells, labels, stride), np.zeros(cells.shape, bool)
            lattice[::stride, ::stride] = True
            wanted = unsure & lattice
            if not wanted.any() and stride > 1:
                stride //= 2
            elif not wanted.any() or wanted.sum() > self._left:
                break
            else:
                shown = self._snapshot(cells, diagram)
                for share in self._classify(wanted):
                    yield Progress(0.9 + 0.09 * share / stride, "Seeking boundaries that no curve explains", shown)
        # The boundary is known only to the last lattice that was finished, which is twice as coarse.
        unsure = self._unsure(cells, labels, 2 * stride) if wanted.any() else unsure
        yield Progress(1.0, "Done", self._snapshot(np.where(unsure, _UNKNOWN, cells), diagram))

    def _representatives(self, labels: Integers) -> Flags:
        """For each patch that has no classified cell, the one deepest inside it."""
        edges = ndimage.maximum_filter(labels, 3) != ndimage.minimum_filter(labels, 3)
        missing = np.setdiff1d(labels, labels[self._known != _UNKNOWN])
        wanted = np.zeros(labels.shape, bool)
        if len(missing):
            wanted[
                tuple(np.transpose(ndimage.maximum_position(ndimage.distance_transform_edt(~edges), labels, missing)))
            ] = True
        return wanted

    def _unsure(self, cells: Integers, labels: Integers, reach: int) -> Flags:
        """The unclassified cells within `reach` of a change of regime inside a patch."""
        changes = np.zeros(cells.shape, bool)
        for marks, patch_labels, changed in ((cells, labels, changes), (cells.T, labels.T, changes.T)):
            differs = (marks[:, 1:] != marks[:, :-1]) & (patch_labels[:, 1:] == patch_labels[:, :-1])
            changed[:, 1:] |= differs
            changed[:, :-1] |= differs
        near = ndimage.maximum_filter(changes, 2 * reach - 1)
        return near & np.isin(labels, labels[changes]) & (self._known == _UNKNOWN)

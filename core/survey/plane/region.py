"""What a survey in two parameters covers, and its results."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from refugia.core.arrays import Flags, Floats
from refugia.core.continuation.points import SpecialPoint
from refugia.core.errors import InputError
from refugia.core.kinds import PointKind
from refugia.core.model import Model
from refugia.core.model.model import Interval
from refugia.core.named import Named, named
from refugia.core.notices import Notice, Place, distinct
from refugia.core.numerics.window import Window
from refugia.core.settings import DEFAULTS, Settings
from refugia.core.survey.limits import Limits
from refugia.core.survey.region import Region

# Lines across the plane along which one-parameter diagrams seed the curves. The outer ones catch what only enters.
_LINES = np.array([0.002, 0.27, 0.51, 0.745, 0.998])


@dataclass(frozen=True)
class PlaneCurve:
    kind: PointKind
    # Rows of both parameters.
    places: Floats
    # The equilibria, or the cycles' highest states.
    states: Floats
    ends: tuple[str, str]
    # Along a Hopf curve the sign of l1, and along one of cycles the period.
    criticality: Floats | None = None
    periods: Floats | None = None


@dataclass(frozen=True)
class PlaneDiagram:
    curves: list[PlaneCurve]
    points: list[SpecialPoint]
    notices: tuple[Notice, ...]


class Plane:
    def __init__(
        self,
        model: Model,
        parameters: Floats,
        ranges: Mapping[str, Interval],
        given: Mapping[str, Interval],
        settings: Settings = DEFAULTS,
    ) -> None:
        if len(ranges) != 2:
            raise InputError("Vary two parameters, each over a range, such as m from 0 to 0.9 and b from 0.05 to 0.5.")
        self.model, self.given, self.names, self.ranges = model, given, list(ranges), list(ranges.values())
        self.settings = settings
        first, second = (model.dimension + model.parameter_index(name) for name in ranges)
        self.slots = first, second
        self.base = np.concatenate([np.zeros(model.dimension), parameters])
        self.base[[first, second]] = np.mean(self.ranges, axis=1)
        middles = [self.line(axis, self.base[self.slots[1 - axis]]) for axis in (0, 1)]
        shares = np.interp(np.linspace(0, len(_LINES) - 1, settings.seed_lines), range(len(_LINES)), _LINES)
        self.lines = [(axis, self.line(axis, value)) for axis in (0, 1) for value in middles[1 - axis].values(shares)]
        self.scale, self.span = np.array([[line.scale, line.span] for line in middles]).T
        self.bounds = self.coordinates(np.transpose(self.ranges))
        hulls = [line.hull for _, line in self.lines]
        self.hull = Window(np.min([hull.low for hull in hulls], 0), np.max([hull.high for hull in hulls], 0))
        self.box = Limits(model, given, self.hull, dict(zip(self.slots, self.ranges, strict=True)))
        self.notices = distinct(each for _, line in self.lines for each in line.notices)

    def line(self, axis: int, other: float) -> Region:
        """Along one parameter, at a value of the other."""
        point = self.base.copy()
        point[self.slots[1 - axis]] = other
        return Region(
            self.model, point[self.model.dimension :], self.names[axis], self.ranges[axis], self.given, self.settings
        )

    def coordinates(self, places: Floats) -> Floats:
        return np.arcsinh(places / self.scale) / self.span

    def places(self, coordinates: Floats) -> Floats:
        return self.scale * np.sinh(coordinates * self.span)

    def snapped(self, places: Floats) -> Floats:
        """With what lies on an edge, or just beyond it, put exactly there."""
        low, high = np.transpose(self.ranges)
        near = 1e-8 * (high - low)
        return np.where(places < low + near, low, np.where(places > high - near, high, places))

    def points(self, places: Floats) -> Floats:
        """Whole points with a state of zero."""
        points = np.tile(self.base, (*places.shape[:-1], 1))
        points[..., self.slots] = places
        return points

    def holds(self, points: Floats) -> Flags:
        low, high = self.box(points)
        return np.all(np.abs(points - (low + high) / 2) <= (0.5 + 1e-9) * (high - low), axis=-1)

    def window(self, point: Floats) -> Window:
        low, high = self.box(point)
        return Window(low[: self.model.dimension], high[: self.model.dimension])

    def where(self, place: Floats) -> Place:
        return Place(named(self.names, place))

    def where_along(self, axis: int, line: Region) -> Place:
        """The value at which a line along one parameter holds the other."""
        return Place(Named({self.names[1 - axis]: float(line.base[self.slots[1 - axis]])}))

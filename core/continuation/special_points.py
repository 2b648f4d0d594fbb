"""Folds, branch points and Hopf points on a path of equilibria. Each is a zero of a test function:

fold           the tangent's component along the parameter
branch point   an absent species' rate of invasion, a present one's density, or the bordered determinant
Hopf           the k-th largest real part of the face's eigenvalues, which a neutral saddle leaves alone
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from refugia.core.arrays import EPS, Complexes, Floats
from refugia.core.continuation.branch_point import refine_crossing
from refugia.core.continuation.equilibrium import EquilibriumCurve
from refugia.core.continuation.normal_forms import fold_fraction, hopf_coefficients
from refugia.core.continuation.stepper import CROSSING_STEP, SAME, Path
from refugia.core.continuation.zeros import Zero, zeros
from refugia.core.model import Model
from refugia.core.numerics.eigenvalues import Eigenvalues, jacobians, shaken_jacobians, sorted_eigenvalues, spectra_of

# How far a node may be from the curve, in its scaled coordinates.
_NODE_ERROR = 2e-14
_TANGENT_ERROR = 1e-11
# A coefficient that changes by a tenth within this distance along the curve is zero or infinite at the point.
_BESIDE = 1e-7
# The stepper keeps the tangents of a smooth curve closer than this cosine.
_SMOOTH_TURN = 0.97
# Where more than two branches meet, each can be followed only this near.
_TANGLE = 30 * CROSSING_STEP


@dataclass(frozen=True)
class SpecialPoint:
    """`kind` is a point kind, or `jump` where stability or direction changes at a kink in the rates."""

    kind: str
    point: Floats
    position: float
    # Of the parameter.
    error: float
    # Another point within this distance, in scaled coordinates, is the same one.
    reach: float
    coefficients: dict[str, float] = field(default_factory=dict)
    doubt: str | None = None


def _short_of_poles(curve: EquilibriumCurve, path: Path) -> Path:
    """Without an end that lies where a denominator vanishes, since every test is rounding there."""
    if len(path.nodes) < 4:
        return path
    ends = curve.points(np.array([path.nodes[i].z for i in (0, -1, 1, -2)]))
    sizes = np.abs(curve.face.system.values(ends)[:, curve.equations.dimension :])
    first, last = (bool(np.any(sizes[i] < 1e-3 * sizes[i + 2])) for i in (0, 1))
    return replace(path, nodes=path.nodes[first : len(path.nodes) - last])


class Examination:
    def __init__(self, model: Model, curve: EquilibriumCurve, path: Path) -> None:
        path = _short_of_poles(curve, path)
        self.model, self.curve, self.path = model, curve, path
        self.present = list(curve.face.present)
        self.z = path.table[0]
        self.points = curve.points(self.z)
        self.arclength = np.append(0, np.cumsum(np.linalg.norm(np.diff(self.z, axis=0), axis=1)))
        radii = np.abs(curve.points(self.z + _NODE_ERROR * (1 + np.abs(self.z))) - self.points)[:, : model.dimension]
        self.shaken, self.smooth = shaken_jacobians(model, self.points, radii)
        self.spectra: Eigenvalues = spectra_of(self.shaken, self.smooth)
        self.slopes = path.table[1, :, -1]

    @property
    def is_vertical(self) -> bool:
        return bool(np.abs(self.slopes).max() <= _TANGENT_ERROR)

    def special_points(self) -> list[SpecialPoint]:
        found = [*self._face_changes(), *self._crossings(), *self._folds()]
        for point in self._eigenvalue_crossings():
            if point.kind != "singular":
                found.append(point)
            elif not any(self._coincide(point, other) for other in found):
                # The curve neither turns nor changes orientation: several eigenvalues vanish together.
                found.append(replace(point, kind="branch_point", reach=_TANGLE))
        return found

    def _coincide(self, a: SpecialPoint, b: SpecialPoint) -> bool:
        gap = np.abs(self.curve.coordinates(a.point) - self.curve.coordinates(b.point)).max()
        return bool(gap <= max(a.reach, b.reach))

    def _point(self, position: float) -> Floats:
        return self.curve.points(self.path.at(position).z)

    def _zeros(self, test: Callable[[float], float], values: Floats, noise: Floats | float) -> Iterator[Zero]:
        return zeros(test, values, np.broadcast_to(noise, values.shape), self.arclength)

    def _step_at(self, position: float) -> float:
        index = min(int(position), len(self.z) - 2)
        return float(self.arclength[index + 1] - self.arclength[index])

    def _sides(self, position: float, distance: float) -> list[float]:
        offset = min(distance / self._step_at(position), 0.5)
        return [position - offset, position + offset]

    def _located(
        self, kind: str, zero: Zero, coefficients: dict[str, float] | None = None, doubt: str | None = None
    ) -> SpecialPoint:
        point, slot = self._point(zero.position), self.curve.slot
        distance = zero.uncertainty * self._step_at(zero.position) + _NODE_ERROR
        moved = max(abs(self._point(side)[slot] - point[slot]) for side in self._sides(zero.position, distance))
        error = moved + 8 * EPS * (abs(point[slot]) + self.curve.axes.scale[-1])
        if abs(point[slot]) < error:
            point[slot] = 0.0
        reach = min(10 * (SAME + distance), CROSSING_STEP)
        return SpecialPoint(kind, point, zero.position, error, reach, coefficients or {}, doubt)

    def _face_changes(self) -> Iterator[SpecialPoint]:
        for j in self.curve.face.absent:
            rates = self.shaken[..., j, j]

            def invasion(position: float, j: int = j) -> float:
                return float(jacobians(self.model, self._point(position))[j, j])

            for zero in self._zeros(invasion, rates[0], 2 * np.abs(rates - rates[0]).max(0)):
                yield self._located("jump" if zero.jump else "branch_point", zero)
        for k, j in enumerate(self.present):
            if self.curve.face.system.is_factor[j]:

                def density(position: float, k: int = k) -> float:
                    return float(self.path.at(position).z[k])

                for zero in self._zeros(density, self.z[:, k], 1e-11):
                    found = self._located("branch_point", zero)
                    found.point[j] = 0.0
                    # A branch may also run into a point where the rates are 0/0, and nothing meets it there.
                    out = self.curve.face.system.linearised()(found.point)
                    if abs(out[j]) <= 1e-6 * max(out[self.model.dimension + j], np.abs(self.shaken[0, :, j, j]).max()):
                        yield found

    def _crossings(self) -> Iterator[SpecialPoint]:
        orientations = np.array([node.orientation for node in self.path.nodes])
        for index in np.flatnonzero(orientations[:-1] * orientations[1:] < 0):
            position, slot = index + 0.5, self.curve.slot
            point, doubt = self._point(position), None
            error = abs(self.points[index + 1, slot] - self.points[index, slot])
            if refined := refine_crossing(self.curve, self.path.at(position).z):
                point = self.curve.points(refined[0])
                if refined[1]:
                    error = 100 * EPS * (abs(point[slot]) + self.curve.axes.scale[-1])
                else:
                    doubt = "may be two branches that pass very close without meeting"
            reach = 3 * CROSSING_STEP if refined else _TANGLE
            yield SpecialPoint("branch_point", point, position, error, reach, doubt=doubt)

    def _folds(self) -> Iterator[SpecialPoint]:
        for zero in self._zeros(lambda s: float(self.path.at(s).tangent[-1]), self.slopes, _TANGENT_ERROR):
            points = [self._point(s) for s in self._around(zero.position)]
            scale = np.abs(points[0][self.present]) + self.curve.axes.scale[:-1]
            fractions = np.array([fold_fraction(self.model, point, self.present, scale) for point in points])
            # The singular vectors' signs are arbitrary, so sizes are compared.
            numerator, overlap = (_is_steady(sizes[0], list(sizes[1:])) for sizes in np.abs(fractions).T)
            before, after = (self.path.nodes[int(s)].tangent for s in (np.floor(zero.position), np.ceil(zero.position)))
            if zero.jump or before @ after < _SMOOTH_TURN:
                yield self._located("jump", zero._replace(uncertainty=1.0))
            elif not overlap:
                doubt = "has a second zero eigenvalue, as at a Bogdanov-Takens point, so its coefficient is undefined"
                yield self._located("fold", zero, {}, doubt)
            elif not numerator:
                yield self._located("fold", zero, {"a": 0.0}, "has a coefficient too near zero to judge, as at a cusp")
            else:
                yield self._located("fold", zero, {"a": float(fractions[0, 0] / fractions[0, 1])})

    def _around(self, position: float, distance: float = _BESIDE) -> list[float]:
        return [position, *self._sides(position, distance)]

    def _block(self, matrices: Floats) -> Floats:
        return matrices[..., self.present, :][..., self.present] if self.curve.face.absent else matrices

    def _eigenvalues(self, position: float) -> Complexes:
        return sorted_eigenvalues(self._block(jacobians(self.model, self._point(position))))

    def _eigenvalue_crossings(self) -> Iterator[SpecialPoint]:
        if not self.present:
            return
        own = spectra_of(self._block(self.shaken), self.smooth) if self.curve.face.absent else self.spectra
        for k in range(len(self.present)):

            def real_part(position: float, k: int = k) -> float:
                return float(self._eigenvalues(position)[k].real)

            for zero in self._zeros(real_part, own.eigenvalues[:, k].real, own.real_errors[:, k]):
                # Near a double zero, eigenvalues move like a square root, so the neighbours must be very close.
                distance = max(1e-11, 100 * zero.uncertainty * self._step_at(zero.position))
                value, *others = (self._eigenvalues(s) for s in self._around(zero.position, min(distance, _BESIDE)))
                omega = value[k].imag
                beside = [float(values[np.abs(values - value[k]).argmin()].imag) for values in others]
                if zero.jump:
                    yield self._located("jump", zero._replace(uncertainty=0.0))
                elif not _is_steady(omega, beside):
                    yield self._located("singular", zero)
                elif omega > 0:
                    yield self._hopf(zero, [float(omega), *beside])

    def _hopf(self, zero: Zero, omegas: list[float]) -> SpecialPoint:
        points = map(self._point, self._around(zero.position))
        found, *beside = (hopf_coefficients(self.model, *pair) for pair in zip(points, omegas, strict=True))
        if _is_steady(found["l1"], [other["l1"] for other in beside]):
            doubt = "has eigenvalues that touch the imaginary axis without crossing it" if zero.touch else None
            return self._located("hopf", zero, found, doubt)
        doubt = (
            "has a first Lyapunov coefficient that is undefined or too near zero to say on which side its cycles lie"
        )
        return self._located("hopf", zero, {key: value for key, value in found.items() if np.isfinite(value)}, doubt)


def _is_steady(value: float, beside: list[float]) -> bool:
    return all(abs(other - value) < 0.1 * abs(value) for other in beside)

"""Eigenvalues at equilibria, how far rounding may have moved them, and what they say."""

from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from core.arrays import EPS, Complexes, Flags, Floats
from core.model import Model

Stability = Literal["stable", "unstable", "neutral"]

_TRIALS = 4
_ROUNDING = 16 * EPS
# Where a slope is infinite at zero, it is taken this near to zero.
_NUDGE = 1e-30


@dataclass(frozen=True)
class Spectra:
    """A row for each point, with the largest real part first."""

    eigenvalues: Complexes
    real_errors: Floats
    imaginary_errors: Floats
    smooth: Flags

    @property
    def signs(self) -> Floats:
        """Of the real parts, with 0 where one is too near zero to judge."""
        return np.sign(self.eigenvalues.real) * (np.abs(self.eigenvalues.real) > self.real_errors)

    @property
    def stabilities(self) -> list[Stability]:
        return ["unstable" if top > 0 else "stable" if top < 0 else "neutral" for top in self.signs.max(1)]

    def rounded(self, row: int) -> Complexes:
        """The eigenvalues, with zero for each part that is within its error of zero."""
        values = self.eigenvalues[row]
        turning = np.abs(values.imag) > self.imaginary_errors[row]
        return values.real * np.abs(self.signs[row]) + 1j * values.imag * turning

    def kind(self, row: int) -> str:
        signs, turning = self.signs[row], np.abs(self.eigenvalues[row].imag) > self.imaginary_errors[row]
        if not self.smooth[row]:
            return "non-smooth"
        if np.any((signs == 0) & ~turning):
            return "degenerate"
        if np.any(signs == 0):
            return "centre or weak focus"
        if signs.min() < signs.max():
            return "saddle-focus" if turning.any() else "saddle"
        return "focus" if turning.any() else "node"


def jacobians(model: Model, points: Floats) -> Floats:
    return _jacobians(model, points)[0]


def _jacobians(model: Model, points: Floats) -> tuple[Floats, Floats, Flags]:
    """The Jacobians of f, the size of the terms that cancel on their diagonals, and which are finite unaided."""
    n, is_factor = model.dimension, model.reduced.is_factor
    routine = model.reduced.linearised()
    out = routine(points)
    with np.errstate(all="ignore"):
        smooth = np.asarray(np.isfinite(out).all(-1))
        if not smooth.all():
            nudged = points.copy()
            nudged[..., :n] += _NUDGE * (points[..., :n] == 0)
            out = np.where(np.isfinite(out), out, routine(nudged))
        weights = np.where(is_factor, points[..., :n], 1.0)[..., None]
        matrices = np.where(weights == 0, 0.0, weights * out[..., 2 * n :].reshape(*points.shape[:-1], n, n))
        # Where a factor is present, its g is zero at an equilibrium.
        absent = is_factor & (points[..., :n] == 0)
        matrices[..., range(n), range(n)] += np.where(absent, out[..., :n], 0.0)
        if not smooth.all():
            smooth |= np.isfinite(matrices).all((-1, -2)) & _only_unused_slopes_fail(routine(points), weights, n)
    return np.nan_to_num(matrices, posinf=1e150, neginf=-1e150), np.where(absent, out[..., n : 2 * n], 0.0), smooth


def _only_unused_slopes_fail(out: Floats, weights: Floats, n: int) -> Flags:
    slopes = out[..., 2 * n :].reshape(*out.shape[:-1], n, n)
    return np.isfinite(out[..., :n]).all(-1) & (np.isfinite(slopes) | (weights == 0)).all((-1, -2))


@cache
def _shakes(n: int) -> tuple[Floats, Floats]:
    """Fixed signs by which trials move the state and the Jacobian's entries. The first trial moves nothing."""
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_TRIALS + 1, n, n + 1))
    signs[0], signs[1], signs[2] = 0, 1, -signs[3]
    signs[-1, :, 0] = (-1.0) ** np.arange(n)
    return signs[:, None, :, 0], signs[:, None, :, 1:]


def shaken_jacobians(model: Model, points: Floats, radii: Floats) -> tuple[Floats, Flags]:
    """The Jacobians at `points`, and along a new first axis what rounding might have made of them."""
    n = model.dimension
    state_signs, entry_signs = _shakes(n)
    trials = np.tile(points, (_TRIALS + 1, 1, 1))
    trials[..., :n] += state_signs * (radii + _ROUNDING * np.abs(points[:, :n]))
    matrices, cancelled, smooth = _jacobians(model, trials)
    matrices *= 1 + _ROUNDING * entry_signs
    matrices[..., range(n), range(n)] += _ROUNDING * state_signs * np.nan_to_num(cancelled, posinf=0.0)
    return matrices, smooth[0]


def sorted_eigenvalues(matrices: Floats) -> Complexes:
    return np.sort(np.linalg.eigvals(matrices).astype(complex))[..., ::-1]


def spectra_of(matrices: Floats, smooth: Flags) -> Spectra:
    """From what `shaken_jacobians` gives."""
    values = sorted_eigenvalues(matrices)
    # Each eigenvalue is compared with the nearest of each trial, as equal real parts may change places.
    gaps = values[1:, :, None, :] - values[0, :, :, None]
    shifts = np.take_along_axis(gaps, np.abs(gaps).argmin(-1, keepdims=True), -1)[..., 0]
    floor = _ROUNDING * np.abs(values[0])
    errors = [2 * np.abs(part).max(0) + floor for part in (shifts.real, shifts.imag)]
    # A double eigenvalue splits along one axis or the other, so its error counts on both.
    real_errors = np.where(np.abs(values[0].imag) <= errors[1], np.maximum(*errors), errors[0])
    return Spectra(values[0], real_errors, errors[1], smooth)


def spectra(model: Model, points: Floats, radii: Floats) -> Spectra:
    return spectra_of(*shaken_jacobians(model, points, radii))

"""The stable and unstable manifolds of saddles, where these are curves."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.flow.equilibria import Equilibrium
from core.flow.orbit import Orbit, integrate
from core.flow.spectrum import jacobians
from core.flow.view import View
from core.model import Model

_OFFSET = 1e-6
_RTOL = 1e-7
_STEPS = 500
# In units of the slowest time at the saddle. The steps run out first on a manifold that winds.
_DURATION = 200.0
_FAR = 1e3


@dataclass(frozen=True)
class Manifold:
    stable: bool
    orbit: Orbit


def manifolds(model: Model, parameters: Floats, equilibria: list[Equilibrium], view: View) -> list[Manifold]:
    """Each half that enters the region on the same side of zero as `view`."""
    found = []
    bound = _FAR * np.maximum(np.abs(view.low), np.abs(view.high))
    for saddle in (equilibrium for equilibrium in equilibria if equilibrium.kind.startswith("saddle")):
        values, vectors = np.linalg.eig(jacobians(model, np.concatenate([saddle.state, parameters])))
        size = np.where(saddle.state != 0, np.minimum(np.abs(saddle.state), view.high - view.low), view.high - view.low)
        for stable in (True, False):
            own = np.flatnonzero((values.real < 0) == stable)
            if len(own) != 1:
                continue
            direction = vectors[:, own[0]].real / size
            direction *= np.abs(direction) > 1e-14 * np.abs(direction).max()
            offset = _OFFSET * size * direction / np.abs(direction).max()
            for start in (saddle.state + offset, saddle.state - offset):
                if np.all((start >= 0) | (view.low < 0)):
                    until = _DURATION / np.abs(values.real).min()
                    orbit = integrate(
                        model, parameters, start, until, rtol=_RTOL, backwards=stable, bound=bound, steps=_STEPS
                    )
                    found.append(Manifold(stable, orbit))
    return found

"""An orbit and a portrait, against SciPy's LSODA on `holling3-refuge` from t = 0 to 2000."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.report import Figure, best_times
from refugia.core.arrays import Floats
from refugia.core.catalog import entry
from refugia.core.orbits.orbit import integrate
from refugia.core.portrait.portrait import portrait

START, UNTIL = (3.0, 1.0), 2000.0


def _rates(_time: float, state: Floats) -> list[float]:
    x, y = state
    exposed = (0.85 * x) ** 2
    eaten = 0.3 * exposed * y / (0.09 + exposed)
    return [0.5 * x - 0.2 * x * x - eaten, -0.024 * y + 0.1 * eaten]


lsoda_orbit = partial(solve_ivp, _rates, (0, UNTIL), START, "LSODA", rtol=1e-8, atol=1e-10)


def figures() -> Iterator[Figure]:
    model = entry("holling3-refuge").model
    parameters = model.parameter_values({})
    exact = solve_ivp(_rates, (0, UNTIL), START, "DOP853", rtol=1e-13, atol=1e-15, dense_output=True).sol
    peer = lsoda_orbit()
    peer_error = np.abs(peer.y - exact(peer.t)).max()
    # A tolerance means something else to each method, so the error decides which of ours is compared.
    for rtol in (1e-6, 3e-7, 1e-7, 3e-8, 1e-8, 1e-9):
        orbit = partial(integrate, model, parameters, np.array(START), UNTIL, rtol=rtol)
        if (error := np.abs(orbit().at(peer.t) - exact(peer.t).T).max()) <= peer_error:
            break
    starts = [np.array(start) for start in (START, (1.0, 3.0), (3.0, 3.0))]
    theirs, ours, whole = best_times(lsoda_orbit, orbit, partial(portrait, model, parameters, starts, UNTIL))
    times = f"{1e3 * ours:.2f} ms against {1e3 * theirs:.1f} ms"
    yield Figure("Orbit, speed over LSODA's", f"{theirs / ours:.0f} ({times})", "at least 40", theirs / ours >= 40)
    errors = f"{error / peer_error:.2f} ({error:.1e} at rtol {rtol:g}, against {peer_error:.1e})"
    yield Figure("Orbit, error over LSODA's", errors, "at most 1", error <= peer_error)
    yield Figure("Portrait, in LSODA orbits", f"{whole / theirs:.2f} ({1e3 * whole:.1f} ms)", "under 1", whole < theirs)

"""Where orbits end up at one setting of the parameters.

Stable equilibria and cycles are known exactly, so a slow spiral or a deep trough needs no judging. Only an orbit that
comes near none of them is followed further, and its Lyapunov exponents then tell a torus from chaos.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from refugia.core.arrays import Floats
from refugia.core.attractors.cycles import INCOMPLETE, IRREGULAR, JUMPS, CycleSearch
from refugia.core.attractors.lyapunov import lyapunov_spectrum
from refugia.core.equilibria.search import NON_SMOOTH, Equilibrium, find_equilibria, place
from refugia.core.model import Model
from refugia.core.numerics.sampling import spread
from refugia.core.numerics.window import Window
from refugia.core.orbits.orbit import Orbit, integrate

Kind = Literal["equilibrium", "cycle", "torus", "chaotic"]

_STARTS = 6
_RTOL = 1e-7
# Each round follows an orbit for this many steps.
_ROUNDS = 1500, 6000, 40_000
_NEAR = 2e-3
_OUTLINE = 1500


@dataclass(frozen=True)
class Attractor:
    kind: Kind
    present: tuple[bool, ...]
    # States on it.
    cloud: Floats
    period: float | None = None
    exponents: Floats | None = None


@dataclass
class AttractorSearch:
    model: Model
    parameters: Floats
    window: Window
    attractors: list[Attractor] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Whether some orbit's fate could not be told.
    undecided: bool = False

    def run(self) -> Iterator[None]:
        equilibria = find_equilibria(self.model, self.parameters, self.window)
        self._search = CycleSearch(self.model, self.parameters, self.window, equilibria, thorough=False)
        self._size, self._equilibria = self.window.width, self._search.equilibria.found
        self._pace = min((np.abs(e.eigenvalues).max() for e in self._equilibria if e.eigenvalues.any()), default=1.0)
        for equilibrium in self._equilibria:
            if equilibrium.stability == "stable":
                self._add_equilibrium(equilibrium)
        self._cycles_sought = False
        if self.model.dimension == 2:
            yield from self._seek_cycles()
        for share in spread(0, _STARTS, self.model.dimension):
            yield from self._follow(self.window.low + share * self.window.width)
        for state in self._rough_states:
            # No eigenvalue tells whether it attracts, so orbits from close by must.
            for share in spread(0, _STARTS, self.model.dimension):
                near = self.window.low + share**4 * self.window.width
                yield from self._follow(state + _NEAR * (near - state))
        self.warnings = list(dict.fromkeys(self.warnings))
        self.attractors.sort(key=lambda found: (found.present, found.kind))

    @property
    def _rough_states(self) -> list[Floats]:
        return [e.state for e in self._equilibria if e.kind == NON_SMOOTH and e.stability == "neutral"]

    @property
    def repellers(self) -> Floats:
        """States on the equilibria and cycles that were found to be unstable."""
        states = [e.state[None] for e in self._equilibria if e.stability == "unstable"]
        states += [cycle.outline(_OUTLINE) for cycle in self._search.cycles if cycle.stability == "unstable"]
        return np.concatenate([np.zeros((0, self.model.dimension)), *states])

    def _add_equilibrium(self, equilibrium: Equilibrium) -> None:
        self.attractors.append(
            Attractor("equilibrium", tuple((equilibrium.state != 0).tolist()), equilibrium.state[None])
        )

    def _seek_cycles(self) -> Iterator[None]:
        self._cycles_sought = True
        yield from self._search.run()
        doubts = [warning for warning in self._search.warnings if warning not in (INCOMPLETE, IRREGULAR)]
        self.warnings += doubts
        self.undecided |= bool(set(doubts) - {JUMPS})
        for cycle in self._search.cycles:
            if cycle.stability == "stable":
                present = tuple((np.abs(cycle.extremes).max(0) > 0).tolist())
                self.attractors.append(Attractor("cycle", present, cycle.outline(_OUTLINE), cycle.period))

    def _reaches_known(self, orbit: Orbit) -> bool:
        # From the end backwards.
        tail = orbit.at(orbit.times[-400:][::-25])
        for found in self.attractors:
            gaps = np.abs(tail[:, None] - found.cloud) / self._size
            if found.kind == "equilibrium" and gaps[0].max() < _NEAR:
                return True
            if (
                found.kind != "equilibrium"
                and np.quantile(gaps.max(2).min(1), 0.8) < (5 if found.period else 15) * _NEAR
            ):
                return True
        return False

    def _follow(self, start: Floats) -> Iterator[None]:
        model, state = self.model, start
        is_mapped = model.dimension == 2 and not self._rough_states
        for steps in _ROUNDS:
            yield
            orbit = integrate(
                model, self.parameters, state, 1e9 / self._pace, rtol=_RTOL, bound=1e9 * self._size, steps=steps
            )
            if orbit.stopped in ("singular", "unbounded"):
                fault = (
                    "grow without bound"
                    if orbit.stopped == "unbounded"
                    else "reach a state where the rates are undefined"
                )
                self.warnings.append(f"Some orbits {fault}.")
                return
            if self._reaches_known(orbit) or self._comes_to_rest(orbit):
                return
            if not self._cycles_sought and steps > _ROUNDS[0]:
                yield from self._seek_cycles()
                if self._reaches_known(orbit):
                    return
            # In the plane, the return maps have left a slow orbit nowhere else to go.
            if self._winds_down(orbit) or (is_mapped and self.attractors and not self.undecided):
                return
            state = orbit.final
        if model.dimension < 3 or not self._judge_by_exponents(orbit):
            self.undecided = True
            self.warnings.append(
                "Some orbits had settled on nothing when the budget ran out. They may be very slow, fill a family of "
                "closed orbits, or approach a loop of saddles."
            )

    def _comes_to_rest(self, orbit: Orbit) -> bool:
        """At an equilibrium whose eigenvalues cannot tell that it attracts, or at one outside the window."""
        if orbit.stopped != "end":
            return False
        for equilibrium in self._equilibria:
            if (
                equilibrium.stability == "neutral"
                and np.abs((orbit.final - equilibrium.state) / self._size).max() < _NEAR
            ):
                return self._accept_neutral(equilibrium)
        point = np.concatenate([orbit.final, self.parameters])
        if self._search.equilibria.continua:
            self.undecided = True
            self.warnings.append("Orbits come to rest on a line of equilibria, at a place that depends on their start.")
        elif np.any((orbit.final > self.window.high) | (orbit.final < self.window.low)):
            self.warnings.append(f"Some orbits leave the window, as far as {place(self.model, point)}.")
        else:
            self.undecided = True
            self.warnings.append(f"Some orbits linger at {place(self.model, point)}, which is no stable equilibrium.")
        return True

    def _accept_neutral(self, equilibrium: Equilibrium) -> bool:
        if not any(np.array_equal(found.cloud, equilibrium.state[None]) for found in self.attractors):
            self._add_equilibrium(equilibrium)
            rough = equilibrium.kind == NON_SMOOTH
            self.warnings.append(
                f"Orbits approach {place(self.model, equilibrium.state)}"
                + (", where the rates are not smooth." if rough else " very slowly: it lies on a bifurcation.")
            )
        return True

    def _winds_down(self, orbit: Orbit) -> bool:
        """Whether its swings shrink steadily round an equilibrium that does not repel."""
        quarters = np.array_split(orbit.at(orbit.times[len(orbit.times) // 5 :]), 4)
        for equilibrium in (e for e in self._equilibria if e.stability != "unstable" and e.eigenvalues.imag.any()):
            reaches = np.array([np.abs((part - equilibrium.state) / self._size).max() for part in quarters])
            centred = np.abs((quarters[-1].mean(0) - equilibrium.state) / self._size).max() < reaches[-1] / 2
            if centred and reaches[-1] < 0.1 and np.all(reaches[1:] < 0.999 * reaches[:-1]):
                return equilibrium.stability == "stable" or self._accept_neutral(equilibrium)
        return False

    def _judge_by_exponents(self, orbit: Orbit) -> bool:
        spectrum = lyapunov_spectrum(
            self.model, self.parameters, orbit.final, 3 * orbit.end, self._size, _RTOL, 2_000_000
        )
        if spectrum.shortfall:
            return False
        last = integrate(self.model, self.parameters, spectrum.last.final, orbit.end, rtol=_RTOL, steps=20_000)
        # What looked chaotic may have been a long transient.
        if self._reaches_known(last):
            return True
        cloud = last.at(last.times[::3])
        values, errors = spectrum.exponents, spectrum.errors + 5 / (3 * orbit.end)
        zeros = int(np.sum(np.abs(values) <= errors))
        if values[0] > 2 * errors[0] and zeros and values.sum() < 0:
            kind: Kind = "chaotic"
        elif abs(values[0]) <= errors[0] and 2 <= zeros < len(values):
            before = orbit.at(orbit.times[-20_000:])
            if np.abs(np.ptp(cloud, axis=0) - np.ptp(before, axis=0)).max() > 0.01 * np.ptp(cloud, axis=0).max():
                return False
            kind = "torus"
        else:
            return False
        if kind == "chaotic" and any(found.kind in ("equilibrium", "cycle") for found in self.attractors):
            self.warnings.append(
                f"The chaos lasted to t = {5 * orbit.end:.3g}. A longer transient cannot be ruled out."
            )
        present = tuple((np.abs(cloud).max(0) > 1e-9 * self._size).tolist())
        self.attractors.append(Attractor(kind, present, cloud, exponents=values))
        return True


def find_attractors(model: Model, parameters: Floats, window: Window) -> AttractorSearch:
    search = AttractorSearch(model, parameters, window)
    for _ in search.run():
        pass
    return search

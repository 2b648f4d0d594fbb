"""Where orbits end up at one setting of the parameters.

Stable equilibria and cycles are known exactly, so a slow spiral or a deep trough needs no judging. Only an orbit that
comes near none of them is followed further, and its Lyapunov exponents then tell a torus from chaos.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from refugia.core.arrays import Floats
from refugia.core.attractors.cycles import CycleSearch
from refugia.core.attractors.lyapunov import lyapunov_spectrum
from refugia.core.equilibria.search import NON_SMOOTH, Equilibrium, find_equilibria, place_of
from refugia.core.model import Model
from refugia.core.notices import Code, Notice, distinct, gaps_in, notice
from refugia.core.numerics.sampling import spread
from refugia.core.numerics.window import Window
from refugia.core.orbits.orbit import Orbit
from refugia.core.settings import DEFAULTS, Settings
from refugia.core.systems import system_of
from refugia.core.work import finished

Kind = Literal["equilibrium", "cycle", "torus", "chaotic"]

_RTOL = 1e-7
# An orbit is followed for this many steps in its first rounds, and in each later one.
_FIRST_ROUNDS, _LATER_ROUND = (1500, 6000), 40_000
_NEAR = 2e-3
_OUTLINE = 1500
# Each orbit gets one part in so many of the steps allowed to a Lyapunov spectrum.
_SHARE_OF_BUDGET = 15
# These tell of unstable cycles, or of small basins, of which this search has a notice of its own.
_NOT_OF_ATTRACTORS = Code.CYCLES_MISSABLE, Code.IRREGULAR_ORBITS
# After one of these, the cycles that attract are not all known.
_LEAVING_UNDECIDED = {
    Code.CYCLE_FACE_LIMIT,
    Code.CYCLE_LIMIT,
    Code.CYCLE_CROSSES_JUMP,
    Code.NEUTRAL_CYCLE,
    Code.UNCONFIRMED_CYCLE,
    Code.SLOW_TURN,
    Code.CENTRE,
}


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
    settings: Settings = DEFAULTS
    attractors: list[Attractor] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    # Whether some orbit's fate could not be told.
    undecided: bool = False
    share_done: float = 0.0

    def run(self) -> Generator[None, None, None]:
        self._system, n = system_of(self.model), self.model.dimension
        self._may_be_irregular = self._system.can_be_irregular(n)
        # Whether return maps find every cycle, so that nothing else can attract.
        self._is_mapped = self._system.can_cycle(n) and not self._may_be_irregular
        equilibria = find_equilibria(self.model, self.parameters, self.window, self.settings)
        self.notices += gaps_in(equilibria.notices)
        self._search = CycleSearch(self.model, self.parameters, self.window, equilibria, self.settings, thorough=False)
        self._size, self._equilibria = self.window.width, self._search.equilibria.found
        self._pace = min((np.abs(e.eigenvalues).max() for e in self._equilibria if e.eigenvalues.any()), default=1.0)
        for equilibrium in self._equilibria:
            if equilibrium.stability == "stable":
                self._add_equilibrium(equilibrium)
        self._cycles_sought = False
        if self._is_mapped:
            yield from self._seek_cycles()
        shares = spread(0, self.settings.orbit_starts, n)
        starts = list(self.window.low + shares * self.window.width)
        for state in self._rough_states:
            # No eigenvalue tells whether it attracts, so orbits from close by must.
            starts += list(state + _NEAR * (self.window.low + shares**4 * self.window.width - state))
        for index, start in enumerate(starts):
            self.share_done = index / len(starts)
            yield from self._follow(start)
        if self._may_be_irregular:
            self._note(Code.ATTRACTORS_MISSABLE)
        self.notices = list(distinct(self.notices))
        self.attractors.sort(key=lambda attractor: (attractor.present, attractor.kind))

    @property
    def _rough_states(self) -> list[Floats]:
        return [e.state for e in self._equilibria if e.kind == NON_SMOOTH and e.stability == "neutral"]

    @property
    def repellers(self) -> Floats:
        """States on the equilibria and cycles that were found to be unstable."""
        states = [e.state[None] for e in self._equilibria if e.stability == "unstable"]
        states += [cycle.outline(_OUTLINE) for cycle in self._search.cycles if cycle.stability == "unstable"]
        return np.concatenate([np.zeros((0, self.model.dimension)), *states])

    def _note(self, code: Code, state: Floats | None = None, **facts: object) -> None:
        self.notices.append(notice(code, None if state is None else place_of(self.model, state), **facts))

    def _add_equilibrium(self, equilibrium: Equilibrium) -> None:
        self.attractors.append(
            Attractor("equilibrium", tuple((equilibrium.state != 0).tolist()), equilibrium.state[None])
        )

    def _seek_cycles(self) -> Iterator[None]:
        self._cycles_sought = True
        yield from self._search.run()
        self.notices += [each for each in self._search.notices if each.code not in _NOT_OF_ATTRACTORS]
        self.undecided |= any(each.code in _LEAVING_UNDECIDED for each in self._search.notices)
        for cycle in self._search.cycles:
            if cycle.stability == "stable":
                present = tuple((np.abs(cycle.extremes).max(0) > 0).tolist())
                self.attractors.append(Attractor("cycle", present, cycle.outline(_OUTLINE), cycle.period))

    def _reaches_known(self, orbit: Orbit) -> bool:
        # From the end backwards.
        tail = orbit.at(orbit.times[-400:][::-25])
        for attractor in self.attractors:
            gaps = np.abs(tail[:, None] - attractor.cloud) / self._size
            if attractor.kind == "equilibrium" and gaps[0].max() < _NEAR:
                return True
            if (
                attractor.kind != "equilibrium"
                and np.quantile(gaps.max(2).min(1), 0.8) < (5 if attractor.period else 15) * _NEAR
            ):
                return True
        return False

    def _follow(self, start: Floats) -> Iterator[None]:
        state, is_mapped = start, self._is_mapped and not self._rough_states
        for steps in (*_FIRST_ROUNDS, *[_LATER_ROUND] * self.settings.settling_rounds):
            yield
            orbit = self._system.orbit(
                self.parameters, state, 1e9 / self._pace, rtol=_RTOL, bound=1e9 * self._size, steps=steps
            )
            if orbit.stopped in ("singular", "unbounded"):
                self._note(Code.ORBITS_UNBOUNDED if orbit.stopped == "unbounded" else Code.ORBITS_SINGULAR)
                return
            if self._reaches_known(orbit) or self._comes_to_rest(orbit):
                return
            if not self._cycles_sought and steps > _FIRST_ROUNDS[0]:
                yield from self._seek_cycles()
                if self._reaches_known(orbit):
                    return
            # In the plane, the return maps have left a slow orbit nowhere else to go.
            if self._winds_down(orbit) or (is_mapped and self.attractors and not self.undecided):
                return
            state = orbit.final
        if not (self._may_be_irregular and self._judge_by_exponents(orbit)):
            self.undecided = True
            self._note(Code.ORBITS_UNSETTLED)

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
        if self._search.equilibria.continua:
            self.undecided = True
            self._note(Code.ORBITS_REST_ON_LINE)
        elif np.any((orbit.final > self.window.high) | (orbit.final < self.window.low)):
            self._note(Code.ORBITS_LEAVE_WINDOW, orbit.final)
        else:
            self.undecided = True
            self._note(Code.ORBITS_LINGER, orbit.final)
        return True

    def _accept_neutral(self, equilibrium: Equilibrium) -> bool:
        if not any(np.array_equal(attractor.cloud, equilibrium.state[None]) for attractor in self.attractors):
            self._add_equilibrium(equilibrium)
            self._note(
                Code.ROUGH_ATTRACTOR if equilibrium.kind == NON_SMOOTH else Code.SLOW_ATTRACTOR, equilibrium.state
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
        budget = max(self.settings.max_lyapunov_steps // _SHARE_OF_BUDGET, 1)
        spectrum = lyapunov_spectrum(self.model, self.parameters, orbit.final, 3 * orbit.end, self._size, _RTOL, budget)
        if spectrum.shortfall:
            return False
        last = self._system.orbit(self.parameters, spectrum.last.final, orbit.end, rtol=_RTOL, steps=20_000)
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
        if kind == "chaotic" and any(attractor.kind in ("equilibrium", "cycle") for attractor in self.attractors):
            self._note(Code.POSSIBLE_TRANSIENT, time=5 * orbit.end)
        present = tuple((np.abs(cloud).max(0) > 1e-9 * self._size).tolist())
        self.attractors.append(Attractor(kind, present, cloud, exponents=values))
        return True


def find_attractors(model: Model, parameters: Floats, window: Window, settings: Settings = DEFAULTS) -> AttractorSearch:
    search = AttractorSearch(model, parameters, window, settings)
    finished(search.run())
    return search

"""The portrait at a setting, which both pages show, and the cycles that follow it a moment later."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from components.figures.phase_line import phase_line
from components.figures.portrait import Drawing
from components.figures.style import Figure
from components.words import inventory, outcome
from core.arrays import Floats
from core.catalog import Entry
from core.flow.fate import Fate, fate_of
from core.flow.orbit import Orbit, integrate
from core.flow.portrait import portrait
from core.survey.cycle_search import CycleSearch, search_at
from pages.frame import Frame, Screen
from pages.memory import Memory
from pages.setting import Setting

_searches: Memory[CycleSearch] = Memory(64)


def parameters_key(setting: Setting) -> str:
    return repr((setting.entry.key, setting.values))


def known_cycles(setting: Setting) -> CycleSearch | None:
    return _searches.get(parameters_key(setting))


def seek_cycles(setting: Setting) -> Generator[Frame | None, None, CycleSearch]:
    """Yields nothing to show, but often, so that a closed connection stops it."""
    if (search := known_cycles(setting)) is None:
        problem = setting.problem
        search = search_at(problem.model, problem.parameters, problem.window)
        yield from search.run()
        _searches.put(parameters_key(setting), search)
    return search


@dataclass(frozen=True)
class Scene:
    setting: Setting
    screen: Screen
    drawing: Drawing
    fates: list[Fate]
    # Against which a population counts as small.
    size: Floats
    sentence: str

    def plane(self, plot_id: str, pair: tuple[int, ...]) -> Figure:
        variables = self.setting.entry.model.variables
        if len(pair) == 1:
            line = phase_line(self.drawing, self.screen.aspect(plot_id))
            return line | {"names": {"x": variables[0]}, "summary": self._summary(pair)}
        figure = self.drawing.plane(pair[0], pair[1], aspect=self.screen.aspect(plot_id))
        names = {"x": variables[pair[0]], "y": variables[pair[1]]}
        return figure | {"names": names, "pair": pair, "summary": self._summary(pair)}

    def space(self, plot_id: str) -> Figure:
        axes = self.setting.axes
        return self.drawing.space(axes, self.setting.eye, self.screen.aspect(plot_id)) | {
            "summary": self._summary(axes)
        }

    def _summary(self, variables: tuple[int, ...]) -> str:
        axes = "; ".join(self.drawing.titles[i] for i in variables)
        states = inventory("Steady states", self.drawing.state_labels)
        return f"Phase portrait on the axes {axes}. {self.sentence} {states}"


def _tells(entry: Entry, orbit: Orbit) -> bool:
    """An orbit that starts without a species, or at rest, says nothing of what the species do together."""
    return bool(orbit.start[entry.model.reduced.is_factor].all() and (orbit.final != orbit.start).any())


def scene(
    setting: Setting, screen: Screen, search: CycleSearch | None, zoomed: bool = True, reach: Floats | None = None
) -> Scene:
    """`reach` holds further states that the axes must cover."""
    problem, entry = setting.problem, setting.entry
    model, starts = problem.model, [np.array(start) for start in setting.starts]
    log = np.array([name in setting.log for name in model.variables])
    zoom = setting.zoom if zoomed else {}
    cycles = search.cycles if search else []
    bounds = [cycle.extremes for cycle in cycles] + ([] if reach is None else [reach])
    drawn = portrait(model, problem.parameters, starts, setting.until, log, zoom, problem.window, bounds)
    telling = [orbit for orbit in drawn.orbits if _tells(entry, orbit)] or [
        integrate(model, problem.parameters, np.array(start), setting.until, steps=1000) for start in entry.starts
    ]
    size = np.minimum(drawn.whole.high, drawn.window.high)
    fates = [fate_of(model, problem.parameters, orbit, drawn.equilibria.found, size) for orbit in telling]
    fates += [
        Fate("cycles", tuple(cycle.curve.scale != 0), cycle.extremes[0], cycle.period)
        for cycle in cycles
        if cycle.stability == "stable"
    ]
    drawing = Drawing(drawn, setting.cast.titles, screen.theme, setting.hidden, cycles)
    return Scene(setting, screen, drawing, fates, size, outcome(setting.cast, fates, drawn.equilibria.found))

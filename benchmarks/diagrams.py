"""Whole unaided diagrams, against XPPAUT's AUTO steered along the equilibria and the cycles of `holling3-refuge`."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import xpplab

from benchmarks.report import Figure, best_times
from core.catalog import entry, papers
from core.flow.window import window_of
from core.survey.cycle_search import find_cycles
from core.survey.whole import whole_diagram

_ODE = """
x'=0.5*x-0.2*x^2-0.3*(1-m)^2*x^2*y/(0.09+(1-m)^2*x^2)
y'=-0.024*y+0.03*(1-m)^2*x^2*y/(0.09+(1-m)^2*x^2)
par m=0
init x=0.6,y=0.95
done
"""
_RANGE = 0.0, 0.9
_SETTINGS = {"parmin": 0, "parmax": 0.9, "epsl": 1e-7, "epsu": 1e-7, "epss": 1e-7, "ntst": 50, "ncol": 4, "nmax": 2000}
# With this step, the branch has about 100 cycles.
_CYCLE_STEP = 0.0078


def _steered(path: Path) -> int:
    """Returns the number of cycles."""
    auto = xpplab.load(str(path)).auto
    steady = auto.equilibria("m", ds=0.01, dsmax=0.05, **_SETTINGS)
    return len(auto.continue_from(steady.first("HB"), "periodic", ds=_CYCLE_STEP, dsmax=_CYCLE_STEP, **_SETTINGS))


def _diagram(model_id: str) -> Callable[[], object]:
    found = entry(model_id)
    ends = (
        _RANGE
        if model_id == "holling3-refuge"
        else found.model.parameters[found.model.parameter_index(found.lead)].range
    )
    return partial(whole_diagram, found.model, found.model.parameter_values({}), found.lead, ends or (0, 1))


def _mesh_growth() -> Figure:
    model = entry("holling3-refuge").model
    parameters = model.parameter_values({})
    (cycle,) = find_cycles(model, parameters, window_of(model, parameters)).cycles
    meshes = [cycle.on_mesh(np.linspace(0, 1, count + 1)) for count in (300, 3000)]
    corrected = [solved for guess in meshes if (solved := guess.corrected())]
    small, large = best_times(*(solved.corrected for solved in corrected))
    return Figure("A cycle's cost on ten times the mesh", f"{large / small:.1f} times", "under 15", large / small < 15)


def figures() -> Iterator[Figure]:
    with TemporaryDirectory() as folder:
        (path := Path(folder, "model.ode")).write_text(_ODE)
        count = _steered(path)
        peer, *ours = best_times(partial(_steered, path), *map(_diagram, papers()), rounds=2)
    for model_id, seconds in zip(papers(), ours, strict=True):
        limit = 1 if model_id == "holling3-refuge" else 10
        value = f"{seconds / peer:.2f} ({seconds:.2f} s against {peer:.2f} s for {count} cycles)"
        yield Figure(f"Diagram of {model_id}, over AUTO's", value, f"under {limit}", seconds / peer < limit)
    yield _mesh_growth()

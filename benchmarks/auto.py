"""XPPAUT's AUTO, steered as someone who already knows the diagram would steer it."""

from pathlib import Path
from typing import Any

import xpplab

from api.commands import run
from core.catalog import Entry
from core.survey.results import Diagram

_CYCLES = 100
_ACCURACY = {"epsl": 1e-7, "epsu": 1e-7, "epss": 1e-7, "ntst": 50, "ncol": 4}


class Steered:
    def __init__(self, found: Entry, diagram: Diagram, folder: Path) -> None:
        """It starts from the middle of the longest branch on which all species are present."""
        branch = max(diagram.branches, key=lambda own: (sum(own.support), len(own.values)))
        self._name, middle = diagram.parameter, len(branch.values) // 2
        start = {"set": {self._name: float(branch.values[middle])}, "from": branch.states[middle].tolist()}
        self._path = folder / f"{found.id}.ode"
        self._path.write_text(run("export", {"model": found.id, "to": "ode"} | start).json["text"])
        self._settings = _ACCURACY | {"parmin": diagram.range[0], "parmax": diagram.range[1]}
        self._auto, self.hopf = self.equilibria()
        self._step = 0.01
        for _ in range(3 if self.hopf else 0):
            self._step *= min(len(self.cycles()) / _CYCLES, 1.0)

    def equilibria(self) -> tuple[Any, Any]:
        """A fresh AUTO that has followed the branch both ways, and a Hopf point if there is one."""
        auto = xpplab.load(str(self._path)).auto
        halves = [
            auto.equilibria(self._name, ds=step, dsmax=0.05, nmax=100, **self._settings) for step in (0.01, -0.01)
        ]
        return auto, next((point for half in halves for point in half.points if point.type == "HB"), None)

    def cycles(self, start: tuple[Any, Any] | None = None) -> Any:
        auto, hopf = start or (self._auto, self.hopf)
        steps = {"ds": self._step, "dsmax": self._step, "nmax": _CYCLES + 10}
        return auto.continue_from(hopf, "periodic", **steps, **self._settings).points if hopf else []

    def whole(self) -> None:
        self.cycles(self.equilibria())

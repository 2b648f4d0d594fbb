"""A model with its parameters set: what every analysis starts from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from api.schemas import Analysis, Simulate
from api.values import read_interval, read_positive, read_state, read_value
from core.arrays import Floats
from core.catalog import Entry, Preset, catalogue, entry
from core.catalog.entry import preset_among
from core.catalog.typed import presets_of, usual_start
from core.errors import InputError, listed
from core.flow.orbit import RTOL
from core.flow.window import Window, declared_start, window_of
from core.model import Model, read_model
from core.model.model import Interval

_RTOLS = 1e-14, 1e-2


@dataclass(frozen=True)
class Problem:
    model: Model
    parameters: Floats
    given_window: dict[str, Interval]
    entry: Entry | None = None
    preset: Preset | None = None

    @cached_property
    def window(self) -> Window:
        return window_of(self.model, self.parameters, self.given_window)

    def start(self, given: object) -> Floats:
        """The given start, or else the preset's last, or the model's own. A point in the window fills any gap."""
        if given is not None:
            start = read_state(given, self.model.variables)
            if self.entry and self.entry.populations and (start < 0).any():
                raise InputError("A population cannot start below zero. Give zero or more for each.")
            return start
        if self.preset and self.preset.starts:
            return np.array(self.preset.starts[-1])
        if np.isfinite(start := declared_start(self.model, self.parameters)).all():
            return start
        return usual_start(self.model, self.parameters, self.window)

    @property
    def until(self) -> float | None:
        return (self.preset and self.preset.until) or (self.entry and self.entry.until) or self.model.hints.until

    def ranges(self, vary: dict[str, Any]) -> dict[str, Interval]:
        for name in vary:
            self.model.parameter_index(self.model.spelled(name))
        return {self.model.spelled(name): read_interval(ends, f"The range of {name}") for name, ends in vary.items()}

    def orbit_options(self, request: Simulate) -> tuple[Floats, float, float]:
        """The start, the time to run until, and the tolerance."""
        if request.until is None and not self.until:
            raise InputError("Say how long to follow the orbit, as in --until 100.")
        until = read_positive(self.until if request.until is None else request.until, "The time to run until")
        rtol = RTOL if request.rtol is None else read_positive(request.rtol, "The tolerance rtol")
        if not _RTOLS[0] <= rtol <= _RTOLS[1]:
            raise InputError(f"The tolerance rtol must lie between {_RTOLS[0]:g} and {_RTOLS[1]:g}, and is {rtol:g}.")
        return self.start(request.start), until, rtol

    @property
    def open_starts(self) -> list[str]:
        """A warning, should the model leave a starting value open."""
        declared = declared_start(self.model, self.parameters)
        missing = [name for name, value in zip(self.model.variables, declared, strict=True) if not np.isfinite(value)]
        return (
            [f"The model gives no starting value for {listed(missing)}, so one was chosen in the window."]
            if missing
            else []
        )

    def broken_assumptions(self, starts: list[Floats]) -> list[str]:
        """With no start, an assumption about starts is not judged."""
        states = starts or [np.full(self.model.dimension, np.nan)]
        points = np.array([np.concatenate([state, self.parameters]) for state in states])
        return self.entry.broken_assumptions(points) if self.entry else []


def pose(request: Analysis) -> Problem:
    if (request.model is None) == (request.text is None):
        raise InputError(f"Give either a model's id or its text. The ids are {listed(catalogue())}.")
    found = None if request.model is None else entry(request.model)
    model = found.model if found else read_model(request.text or "")
    preset = None
    if request.preset is not None:
        preset = preset_among(found.presets if found else presets_of(model), request.preset)
    for name in request.set:
        model.parameter_index(model.spelled(name))
    changes = {model.spelled(name): read_value(value, f"The value of {name}") for name, value in request.set.items()}
    window, populations = {}, found and found.populations
    for given, ends in request.window.items():
        model.variable_index(name := model.spelled(given))
        window[name] = read_interval(ends, f"The window of {name}")
        if populations and window[name][1] <= 0:
            raise InputError(f"{name} is a population, so its window must reach above zero.")
        if populations:
            window[name] = max(window[name][0], 0.0), window[name][1]
    return Problem(model, model.parameter_values((preset.set if preset else {}) | changes), window, found, preset)

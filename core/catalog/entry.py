"""What a catalogue file holds."""

import re
from functools import cached_property

import numpy as np
from pydantic import Field

from core.arrays import Floats
from core.catalog.data import Data
from core.errors import unknown
from core.model import Model, read_model
from core.model.machine import Routine
from core.model.model import Interval


class Preset(Data):
    """A setting worth seeing, most often a figure of the paper. What it leaves out is the entry's own."""

    id: str
    label: str
    note: str
    set: dict[str, float] = Field(default_factory=dict)
    starts: list[list[float]] | None = None
    until: float | None = None
    log: list[str] = Field(default_factory=list)
    zoom: dict[str, Interval] = Field(default_factory=dict)


class Assumption(Data):
    # A chain such as "c < k alpha < 2 c". A variable in it stands for its value at an orbit's start.
    holds: str
    otherwise: str


class Entry(Data):
    id: str
    order: int
    title: str
    summary: str
    source: str
    text: str
    # The parameter whose slider comes first, and whether it is a refuge.
    lead: str
    lead_is_refuge: bool
    species: dict[str, str]
    meanings: dict[str, str]
    starts: list[list[float]]
    until: float
    # The preset that the gallery draws, if not the defaults.
    cover: str | None = None
    assumptions: list[Assumption] = Field(default_factory=list)
    presets: list[Preset] = Field(default_factory=list)

    @cached_property
    def model(self) -> Model:
        return read_model(self.text)

    def preset(self, preset_id: str) -> Preset:
        for preset in self.presets:
            if preset.id == preset_id:
                return preset
        raise unknown("preset", preset_id, (preset.id for preset in self.presets))

    def broken_assumptions(self, points: Floats) -> list[str]:
        """A sentence for each of the paper's assumptions that fails at one of `points`."""
        return [
            f"The paper assumes {assumption.holds}, which does not hold here. {assumption.otherwise}"
            for assumption, (sides, signs) in zip(self.assumptions, self._inequalities, strict=True)
            if np.any(np.diff(sides(points)) * signs <= 0)
        ]

    @cached_property
    def _inequalities(self) -> list[tuple[Routine, list[int]]]:
        chains = [re.split("([<>])", assumption.holds) for assumption in self.assumptions]
        return [(self.model.compile(chain[::2]), [1 if s == "<" else -1 for s in chain[1::2]]) for chain in chains]

"""A command's JSON as tables: for people to read, and as CSV."""

import json
from collections.abc import Callable

import pandas as pd

from refugia.cli.tables import audit, basics, surveys
from refugia.components.files import csv_of
from refugia.core.errors import InputError
from refugia.core.json import Json

_Table = tuple[Callable[[Json], str], Callable[[Json], pd.DataFrame]]
_TABLES: dict[str, _Table] = {
    "models": (basics.models_text, basics.models_frame),
    "show": (basics.settings_text, basics.settings_frame),
    "equilibria": (basics.equilibria_text, basics.equilibria_frame),
    "simulate": (basics.orbit_text, basics.orbit_frame),
    "cycles": (basics.cycles_text, basics.cycles_frame),
    "diagram": (basics.diagram_text, basics.diagram_frame),
    "attractors": (surveys.attractors_text, surveys.attractors_frame),
    "lyapunov": (surveys.exponents_text, surveys.exponents_frame),
    "regimes": (surveys.regimes_text, surveys.cells_frame),
    "audit": (audit.claims_text, audit.claims_frame),
}


def _table(command: str, answer: Json) -> _Table | None:
    if command == "diagram" and surveys.is_plane(answer):
        return surveys.curves_text, surveys.curves_frame
    return _TABLES.get(command)


def for_people(command: str, answer: Json) -> str:
    return table[0](answer) if (table := _table(command, answer)) else json.dumps(answer, indent=1)


def as_csv(command: str, answer: Json) -> str:
    if table := _table(command, answer):
        return csv_of(table[1](answer))
    raise InputError(f"{command} has no table. Write it as .json.")

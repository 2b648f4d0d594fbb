"""The catalogue. A model is a file in `models/`, and its paper's claims a file of the same name in `papers/`."""

from functools import cache
from pathlib import Path

from core.catalog.data import read_data
from core.catalog.entry import Entry, Preset
from core.catalog.paper import Paper
from core.errors import unknown

__all__ = ["Entry", "Paper", "Preset", "catalogue", "entry", "papers"]


@cache
def catalogue() -> dict[str, Entry]:
    entries = [read_data(Entry, path) for path in Path(__file__).with_name("models").glob("*.toml")]
    return {found.id: found for found in sorted(entries, key=lambda found: (found.order, found.id))}


def entry(model_id: str) -> Entry:
    if model_id not in catalogue():
        raise unknown("model", model_id, catalogue())
    return catalogue()[model_id]


@cache
def papers() -> dict[str, Paper]:
    paths = {model_id: Path(__file__).with_name("papers") / f"{model_id}.toml" for model_id in catalogue()}
    return {model_id: read_data(Paper, path) for model_id, path in paths.items() if path.exists()}

"""The catalogue. Each model is one file in `models/`, named for its id."""

import tomllib
from functools import cache
from pathlib import Path

from core.catalog.entry import Entry, Preset
from core.errors import unknown

__all__ = ["Entry", "Preset", "catalogue", "entry"]


@cache
def catalogue() -> dict[str, Entry]:
    paths = Path(__file__).with_name("models").glob("*.toml")
    entries = [Entry(id=path.stem, **tomllib.loads(path.read_text(encoding="utf-8"))) for path in paths]
    return {found.id: found for found in sorted(entries, key=lambda found: (found.order, found.id))}


def entry(model_id: str) -> Entry:
    if model_id not in catalogue():
        raise unknown("model", model_id, catalogue())
    return catalogue()[model_id]

"""The catalogue. A model is a file in `models/`, and its paper's claims a file of the same name in `papers/`."""

from refugia.core.catalog.entry import Entry, Preset
from refugia.core.catalog.files import built_in, catalogue, entry, papers
from refugia.core.catalog.paper import Paper

__all__ = ["Entry", "Paper", "Preset", "built_in", "catalogue", "entry", "papers"]

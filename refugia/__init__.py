"""Refugia: predator-prey models, and what a prey refuge does to them."""

from pathlib import Path

# A checkout links its top-level folders into this one. Where Git makes no links, as on Windows, they lie beside it.
if not Path(__file__).with_name("core").is_dir():
    __path__.append(str(Path(__file__).parents[1]))

from refugia.core.version import __version__ as __version__

"""The basins of attraction under /explore's portrait."""

from collections.abc import Generator

import numpy as np

from refugia.components.figures.labels import region_tags, tag
from refugia.components.figures.regimes import BASIN_COLOURS
from refugia.components.figures.style import Figure, packed
from refugia.components.story import regime_words
from refugia.core.arrays import Floats
from refugia.core.attractors.fate import Fate
from refugia.core.attractors.search import AttractorSearch
from refugia.core.notices import Notice, gaps_in, sentences
from refugia.core.numbers import number_text
from refugia.core.survey.sweeps import basin_map
from refugia.live.frame import Frame
from refugia.live.scene import Scene, parameters_key
from refugia.service.results import shared

# Cells along a side, for one plane and for each of three.
_CELLS, _CELLS_OF_THREE = 64, 32


def _basins(
    here: Scene, pairs: list[tuple[int, ...]], size: int
) -> Generator[None, None, tuple[list[Fate], list[Floats], tuple[Notice, ...]]]:
    problem, start, grids = here.setting.problem, np.array(here.setting.last_start), []
    search = AttractorSearch(problem.model, problem.parameters, problem.window)
    yield from search.run()
    for pair in pairs:
        for _, _, cells in basin_map(search, here.drawing.portrait.view, pair, start, size):  # noqa: B007
            yield
        grids.append(cells)
    return search.attractors, grids, gaps_in(search.notices)


def shade(here: Scene, planes: dict[str, tuple[int, ...]], shown: Frame) -> Generator[None, None, None]:
    """Lay the basins under each of `planes` in `shown`. With three species, a plane passes through the last start."""
    setting, view = here.setting, here.drawing.portrait.view
    problem, size = setting.problem, _CELLS_OF_THREE if len(planes) > 1 else _CELLS
    question = "basins", parameters_key(setting), view.frame.tolist(), planes, setting.last_start
    attractors, grids, gaps = yield from shared(question, lambda: _basins(here, list(planes.values()), size), None)
    colours = [BASIN_COLOURS[index % len(BASIN_COLOURS)] for index in range(len(attractors))]
    edges = view.states(np.tile(np.linspace(0, 1, size + 1)[:, None], problem.model.dimension))
    for (plot_id, pair), cells in zip(planes.items(), grids, strict=True):
        scale = [[(index + side) / len(colours), colour] for index, colour in enumerate(colours) for side in (0, 1)]
        layer: Figure = {
            "type": "heatmap",
            "x": edges[:, pair[0]].tolist(),
            "y": edges[:, pair[1]].tolist(),
            "opacity": 0.3,
        }
        layer |= {"z": packed(cells) | {"shape": f"{size},{size}"}, "zmin": -0.5, "zmax": len(colours) - 0.5}
        layer |= {"name": "Basin", "colorscale": scale, "showscale": False, "hoverinfo": "skip"}
        centres = view.states(np.tile((np.arange(size)[:, None] + 0.5) / size, len(view.low))).T[list(pair)]
        tags = region_tags(cells, list(centres), here.screen.theme.ink)
        if colours:
            shown.figures[plot_id]["data"][:0] = [layer, tags]
    shown.keys["basins"] = [
        {
            "text": regime_words(setting.species, ((attractor.kind, attractor.present),))
            + (
                f" ({', '.join(number_text(x, 3) for x in attractor.cloud[0])})"
                if attractor.kind == "equilibrium"
                else ""
            ),
            "colour": f"{colour}66",
            "swatch": "patch",
            "tag": tag(index),
        }
        for index, (attractor, colour) in enumerate(zip(attractors, colours, strict=True))
    ]
    unshaded = "Starts that are not shaded reach no attractor, or too slowly to tell."
    shown.notes["notes"] = list(dict.fromkeys([*shown.notes["notes"], *sentences(gaps), unshaded]))

"""The families of cycles as surfaces, over the parameter and the first two variables that they use."""

from collections.abc import Sequence

import numpy as np

from refugia.components.figures.diagram import DiagramDrawing, runs
from refugia.components.figures.style import Figure, axis, layout, state_axis
from refugia.components.species import capitalised
from refugia.core.arrays import Floats
from refugia.core.orbits.view import View

_MOST_CYCLES = 90
_POINTS = 120
_OPACITY = {"stable": 0.9, "unstable": 0.3, "neutral": 0.5}


def _evened(outlines: Floats, view: View) -> Floats:
    """Each cycle with its points evenly spaced, starting at its top, so that neighbours join without a twist."""
    evened = np.empty((len(outlines), _POINTS, 2))
    for index, shares in enumerate(view.shares(outlines[:, :-1])):
        loop = np.roll(shares, -int(shares[:, 1].argmax()), axis=0)
        loop = np.vstack([loop, loop[:1]])
        lengths = np.append(0, np.cumsum(np.hypot(*np.diff(loop, axis=0).T)))
        evened[index] = np.column_stack(
            [np.interp(np.linspace(0, lengths[-1], _POINTS), lengths, part) for part in loop.T]
        )
    return view.states(evened)


def surface(drawing: DiagramDrawing, eye: Sequence[float], aspect: float) -> Figure:
    diagram, theme = drawing.diagram, drawing.theme
    used = np.any([branch.support for branch in diagram.cycle_branches] or [(True,) * len(drawing.titles)], axis=0)
    pair = np.flatnonzero(used)[:2]
    view = View(drawing.view.low[pair], drawing.view.high[pair], drawing.view.log[pair])
    traces: list[Figure] = []
    for family in diagram.cycle_branches:
        colour = drawing.communities[family.support][1]
        for stability, rows in runs(family):
            picked = np.unique(np.linspace(rows.start, rows.stop - 1, _MOST_CYCLES).round().astype(int))
            states = _evened(family.outlines[picked][..., pair], view)
            place = {"y": np.repeat(family.values[picked, None], _POINTS, 1), "x": states[..., 0], "z": states[..., 1]}
            style = {"type": "surface", "showscale": False, "hoverinfo": "skip", "opacity": _OPACITY[stability]}
            style |= {"colorscale": [[0, colour], [1, colour]], "lighting": {"ambient": 0.6, "diffuse": 0.7}}
            style["name"] = f"{capitalised(stability)} cycles"
            traces.append(style | {key: values.tolist() for key, values in place.items()})
    for branch in diagram.branches:
        for stability, rows in runs(branch):
            line = (
                {"color": theme.ink, "width": 6}
                if stability == "stable"
                else {"color": theme.muted, "dash": "dash", "width": 3}
            )
            x, z = branch.states[rows][:, pair].T.tolist()
            traces.append(
                {
                    "type": "scatter3d",
                    "name": f"{capitalised(stability)} steady states",
                    "mode": "lines",
                    "line": line,
                    "hoverinfo": "skip",
                    "x": x,
                    "y": branch.values[rows].tolist(),
                    "z": z,
                }
            )
    look = {"gridcolor": theme.field, "nticks": 5, "showspikes": False, "tickfont": {"size": 11}}
    scene = {
        "yaxis": axis(theme, drawing.across.rpartition(", ")[2], range=drawing.span or diagram.range) | look,
        "xaxis": state_axis(theme, drawing.titles[pair[0]], view, 0) | look,
        "zaxis": state_axis(theme, drawing.titles[pair[1]], view, 1) | look,
        "aspectratio": dict(zip("xyz", (min(aspect / 1.5, 1.0) * side for side in (1.1, 1.5, 1.0)), strict=True)),
        "camera": {"eye": dict(zip("xyz", eye, strict=True)), "center": {"x": 0, "y": 0, "z": -0.15}},
    }
    return {"data": traces, "layout": layout(theme, scene=scene, margin=dict.fromkeys("lrtb", 0))}

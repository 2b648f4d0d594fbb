"""Phase portraits: in a plane, projected onto one, or in space."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from components.figures.style import PIXEL, Figure, Theme, axis, column, joined, layout, state_axis
from components.numbers import number_text
from core.arrays import Floats
from core.flow.portrait import Portrait

LAYERS = "field", "nullclines", "manifolds"
EYE = 1.55, -1.55, 0.8

_MOST_ORBIT_POINTS, _MOST_MANIFOLD_POINTS = 3000, 600
_ARROW, _BARB = 0.017, 0.011
# Where along its visible length, in widths of the plot, an orbit carries an arrowhead.
_HEADS = 0.18, 0.75


@dataclass(frozen=True)
class Drawing:
    portrait: Portrait
    titles: Sequence[str]
    theme: Theme
    hidden: Collection[str] = ()

    @cached_property
    def orbits(self) -> list[Floats]:
        view = self.portrait.view
        return [orbit.polygon(view, PIXEL, _MOST_ORBIT_POINTS, timed=False)[1] for orbit in self.portrait.orbits]

    @cached_property
    def _lines(self) -> list[tuple[Floats, Figure]]:
        """The curves in the order of drawing, each with its style."""
        drawn, theme, n = self.portrait, self.theme, len(self.titles)
        lines: list[tuple[list[Floats], Figure]] = [(self.orbits[:-1], {"color": theme.muted, "width": 1.3})]
        if "manifolds" not in self.hidden:
            for stable, colour in ((True, theme.stable_manifold), (False, theme.unstable_manifold)):
                orbits = [manifold.orbit for manifold in drawn.manifolds if manifold.stable == stable]
                pieces = [orbit.polygon(drawn.view, PIXEL, _MOST_MANIFOLD_POINTS, timed=False)[1] for orbit in orbits]
                lines.append((pieces, {"color": colour, "width": 1.6}))
        if "nullclines" not in self.hidden:
            for variable, pieces in enumerate(drawn.nullclines):
                lines.append((pieces, {"color": theme.hue(variable), "width": 2.2, "dash": "9px,5px"}))
        lines.append((self.orbits[-1:], {"color": theme.ink, "width": 1.8}))
        return [(joined(pieces, n), style) for pieces, style in lines]

    def _place(self, states: Floats, variables: Sequence[int]) -> Figure:
        return {key: column(self.portrait.view, states, i) for key, i in zip("xyz", variables, strict=False)}

    def _traces(self, variables: Sequence[int], size: float) -> list[Figure]:
        theme, n, equilibria = self.theme, len(self.titles), self.portrait.equilibria
        traces = [
            {"mode": "lines", "line": style, "hoverinfo": "skip", **self._place(states, variables)}
            for states, style in self._lines
        ]
        if equilibria.continua:
            dots = {"color": theme.ink, "size": size / 3}
            place = self._place(np.concatenate(equilibria.continua), variables)
            traces.append({"mode": "markers", "marker": dots, "hoverinfo": "skip", **place})
        found = equilibria.found
        fills = {"stable": theme.ink, "unstable": theme.paper, "neutral": theme.muted}
        marker = {
            "size": size,
            "color": [fills[e.stability] for e in found],
            "symbol": ["diamond" if e.kind.startswith("saddle") else "circle" for e in found],
            "line": {"color": theme.ink, "width": 1.8},
        }
        labels = [f"{e.stability} {e.kind} at ({', '.join(map(number_text, e.state))})" for e in found]
        place = self._place(np.array([e.state for e in found]).reshape(-1, n), variables)
        return [*traces, {"mode": "markers", "marker": marker, "hovertext": labels, "hoverinfo": "text", **place}]

    def plane(self, across: int = 0, up: int = 1, aspect: float = 1.0) -> Figure:
        """`aspect` is the plot's width over its height, by which arrows keep their shape."""
        view, whole = self.portrait.view, self.portrait.whole
        zoomed = (view.low != whole.low) | (view.high != whole.high)
        axes = {
            key: state_axis(self.theme, self.titles[i], view, i, tight=bool(zoomed[i]))
            for key, i in (("xaxis", across), ("yaxis", up))
        }
        shapes = []
        if "field" not in self.hidden and len(self.portrait.field):
            shapes.append(self._path(self._field(axes, aspect), self.theme.field, layer="below"))
        for orbits, colour in ((self.orbits[:-1], self.theme.muted), (self.orbits[-1:], self.theme.ink)):
            if marks := "".join(self._marks(orbit, [across, up], axes, aspect) for orbit in orbits):
                shapes.append(self._path(marks, colour, fillcolor=colour))
        traces = self._traces((across, up), 12 if len(self.titles) == 2 else 9)
        return {"data": traces, "layout": layout(self.theme, shapes=shapes, **axes)}

    def space(self, eye: Sequence[float] = EYE) -> Figure:
        theme, view = self.theme, self.portrait.view
        traces: list[Figure] = [trace | {"type": "scatter3d"} for trace in self._traces((0, 1, 2), 6)]
        for trace in traces:
            if "line" in trace:
                trace["line"] = trace["line"] | {"width": 2.2 * trace["line"]["width"]}
        scene: dict[str, Any] = {"aspectmode": "cube", "camera": {"eye": dict(zip("xyz", eye, strict=True))}}
        for variable, key in enumerate(("xaxis", "yaxis", "zaxis")):
            scene[key] = state_axis(theme, self.titles[variable], view, variable, nticks=5, showspikes=False)
            scene[key] |= {"gridcolor": theme.field, "tickfont": {"size": 11}}
        scene["camera"]["center"] = {"x": 0, "y": 0, "z": -0.12}
        return {"data": traces, "layout": layout(theme, scene=scene, margin=dict.fromkeys("lrtb", 0))}

    @staticmethod
    def _path(path: str, colour: str, **settings: str) -> Figure:
        """One shape holds many arrows. As a trace with gaps, each would be an element of its own."""
        line = {"color": colour, "width": 1.1}
        return {"type": "path", "xref": "paper", "yref": "paper", "path": path, "line": line, **settings}

    def _on_paper(self, states: Floats, variables: list[int], axes: dict[str, Figure]) -> Floats:
        low, high = np.array([axes[key]["range"] for key in ("xaxis", "yaxis")]).T
        return (self.portrait.view.on_axes(states)[:, variables] - low) / (high - low)

    def _field(self, axes: dict[str, Figure], aspect: float) -> str:
        field = self.portrait.field
        centres = self._on_paper(self.portrait.view.states(field[:, :2]), [0, 1], axes)
        along, aside = _frame(field[:, 2:], aspect)
        tips = centres + _ARROW * along
        barbs = [tips - _BARB * (along + side * aside) for side in (0.45, -0.45)]
        rows = np.column_stack([centres - _ARROW * along, tips, barbs[0], tips, barbs[1]])
        return "M%.4f,%.4fL%.4f,%.4fM%.4f,%.4fL%.4f,%.4fL%.4f,%.4f" * len(rows) % tuple(rows.ravel().tolist())

    def _marks(self, orbit: Floats, variables: list[int], axes: dict[str, Figure], aspect: float) -> str:
        """A square at the start of an orbit, and arrowheads along it."""
        points = self._on_paper(orbit, variables, axes)
        visible = np.abs(points - 0.5).max(1) < 0.5
        steps = np.diff(points, axis=0)
        lengths = np.where(visible[1:] & visible[:-1], np.hypot(*steps.T), 0.0)
        travelled = np.cumsum(lengths)
        polygons = []
        if visible[0]:
            polygons.append(points[0] + 0.005 * np.array([[1, 1], [1, -1], [-1, -1], [-1, 1]]) / [aspect, 1])
        for distance in _HEADS:
            if (index := int(np.searchsorted(travelled, distance))) < len(steps):
                tip = points[index + 1] - steps[index] * (travelled[index] - distance) / lengths[index]
                along, aside = (vectors[0] for vectors in _frame(steps[index][None], aspect))
                polygons.append(tip + _BARB * np.array([along, 0.6 * aside - 0.7 * along, -0.6 * aside - 0.7 * along]))
        return "".join("M" + "L".join(f"{x:.4f},{y:.4f}" for x, y in polygon) + "Z" for polygon in polygons)


def _frame(directions: Floats, aspect: float) -> tuple[Floats, Floats]:
    """Vectors on the paper that are one plot's height long on the screen: along `directions`, and across them."""
    stretch = np.array([aspect, 1.0])
    along = directions * stretch
    along /= np.hypot(*along.T)[:, None]
    return along / stretch, along[:, ::-1] * [-1, 1] / stretch


def phase_line(states: Floats, rates: Floats, equilibria: Floats, title: str, theme: Theme) -> Figure:
    """For a model of one variable: its rate against its value."""
    curve = {"mode": "lines", "x": states.tolist(), "y": [r if np.isfinite(r) else None for r in rates.tolist()]}
    dots = {"mode": "markers", "x": equilibria.tolist(), "y": [0] * len(equilibria), "marker": {"color": theme.ink}}
    axes = {"xaxis": axis(theme, title), "yaxis": axis(theme, f"Rate of {title}", zeroline=True)}
    return {"data": [curve | {"line": {"color": theme.hue(0)}}, dots], "layout": layout(theme, **axes)}

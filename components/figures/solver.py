"""A solver's orbit beside an accurate one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from refugia.components.figures.style import Figure, Theme, axis, layout, packed, row_name, stacked
from refugia.core.arrays import Floats
from refugia.core.orbits.textbook import Track

_MOST_POINTS = 12_000
# In pixels: these axes need more digits than others.
_LEFT = 92


@dataclass(frozen=True)
class SolverDrawing:
    track: Track
    # The accurate orbit at the track's times.
    accurate: Floats
    # The lowest states and the highest that the axes hold, whatever the tolerance.
    bounds: Floats
    titles: Sequence[str]
    theme: Theme

    def _line(self, x: Floats, y: Floats, accurate: bool) -> Figure:
        stride, theme = len(x) // _MOST_POINTS + 1, self.theme
        style = (
            {"color": theme.ink, "width": 1.6, "dash": "2px,4px"} if accurate else {"color": theme.hue(1), "width": 1.3}
        )
        name = "An accurate orbit" if accurate else "The solver's orbit"
        place = {"x": packed(x[::stride], exact=True), "y": packed(y[::stride], exact=True)}
        return {"mode": "lines", "name": name, "line": style, "hoverinfo": "skip", **place}

    def _axis(self, variable: int, title: str) -> Figure:
        low, high = self.bounds[:, variable].tolist()
        room = max(0.08 * (high - low), 1e-6 * np.abs(self.bounds).max()) or 1e-6
        return axis(self.theme, title, range=[low - room, high + room], nticks=5, fixedrange=True)

    @property
    def _late(self) -> tuple[Floats, list[Floats]]:
        late = self.track.late
        return late.times, [late.states, self.accurate[-len(late.times) :]]

    def plane(self) -> Figure:
        """The first variable against the last."""
        last, (_, orbits) = len(self.titles) - 1, self._late
        traces = [self._line(states[:, 0], states[:, last], bool(i)) for i, states in enumerate(orbits)]
        end = {
            "mode": "markers",
            "name": "Where the accurate orbit ends",
            "marker": {"color": self.theme.ink, "size": 10},
        }
        traces.append(
            end | {"x": [float(self.accurate[-1, 0])], "y": [float(self.accurate[-1, last])], "hoverinfo": "x+y"}
        )
        plot_layout = layout(self.theme, xaxis=self._axis(0, self.titles[0]), yaxis=self._axis(last, self.titles[last]))
        plot_layout["margin"]["l"] = _LEFT
        return {"data": traces, "layout": plot_layout}

    def series(self) -> Figure:
        times, orbits = self._late
        traces = [
            self._line(times, states[:, row], bool(i)) | {"yaxis": row_name(row), "showlegend": row == 0}
            for row in range(len(self.titles))
            for i, states in enumerate(orbits)
        ]
        rows = [self._axis(row, title.rpartition(", ")[2]) | {"nticks": 4} for row, title in enumerate(self.titles)]
        plot_layout = layout(self.theme, **stacked(axis(self.theme, "Time", fixedrange=True), rows))
        plot_layout["margin"]["l"] = _LEFT
        return {"data": traces, "layout": plot_layout}

    def errors(self, errors: Floats) -> Figure:
        trace = self._line(self.track.times, np.maximum(errors, 1e-16), False) | {"name": "Error"}
        up = axis(self.theme, "Error", type="log", range=[-13, 0.5], dtick=3, fixedrange=True)
        plot_layout = layout(self.theme, xaxis=axis(self.theme, "Time", fixedrange=True), yaxis=up)
        plot_layout["margin"]["l"] = _LEFT
        return {"data": [trace], "layout": plot_layout}

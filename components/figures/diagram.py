"""The one-parameter diagram, with a row for each variable."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise

import numpy as np

from components.figures.labels import label_offsets
from components.figures.style import Figure, Theme, axis, joined, layout, packed, row_name, stacked, state_axis
from components.numbers import number_text
from components.words import capitalised, company
from core.arrays import Floats
from core.flow.view import View, fit
from core.model.model import Interval
from core.survey.results import Branch, Diagram

# Stable stretches come last, to lie on top where branches overlap.
_LINES = {
    "unstable": {"dash": "7px,5px", "width": 1.8},
    "neutral": {"dash": "2px,4px", "width": 2.4},
    "stable": {"dash": "solid", "width": 3.2},
}
_MARKS = {"fold": ("F", "square"), "branch_point": ("BP", "diamond"), "hopf": ("H", "circle")}


def point_labels(diagram: Diagram) -> list[str]:
    totals, seen = Counter(point.kind for point in diagram.points), Counter[str]()
    labels = []
    for point in diagram.points:
        seen[point.kind] += 1
        labels.append(_MARKS[point.kind][0] + (str(seen[point.kind]) if totals[point.kind] > 1 else ""))
    return labels


def communities(diagram: Diagram, species: Sequence[str], theme: Theme) -> dict[tuple[bool, ...], tuple[str, str]]:
    """For each set of species that lives on some branch, its name and its colour. The richest comes first."""
    found = sorted({_support(branch) for branch in diagram.branches}, key=lambda s: (sum(s), s), reverse=True)
    return {
        support: (capitalised(company(species, support)), theme.hue(index) if any(support) else theme.muted)
        for index, support in enumerate(found)
    }


def diagram_figure(
    diagram: Diagram,
    across: str,
    titles: Sequence[str],
    species: Sequence[str],
    theme: Theme,
    zoom: Mapping[int, Interval] | None = None,
    area: Sequence[float] = (1000, 500),
) -> Figure:
    n, traces = len(titles), []
    groups = communities(diagram, species, theme)
    for stability, line in _LINES.items():
        for support, (name, colour) in reversed(groups.items()):
            own = [branch for branch in diagram.branches if _support(branch) == support]
            rows = joined((rows for branch in own for kind, rows in _stretches(branch) if kind == stability), n + 1)
            hover = f"{name}, {stability}<br>%{{y:.6g}} at %{{x:.6g}}<extra></extra>"
            style = {"mode": "lines", "line": line | {"color": colour}, "hovertemplate": hover}
            style |= {"name": f"{name}, {stability}", "legendgroup": f"{name}, {stability}"}
            traces += _in_rows(style, rows) if len(rows) else []
    if diagram.points:
        traces += _in_rows(_point_style(diagram, theme), np.array([[p.value, *p.state] for p in diagram.points]))
    view = _view(diagram, n)
    for variable, ends in (zoom or {}).items():
        view.low[variable], view.high[variable] = ends
    axes = [state_axis(theme, title, view, i, tight=i in (zoom or {}), nticks=6) for i, title in enumerate(titles)]
    return {
        "data": traces,
        "layout": layout(
            theme,
            annotations=_annotations(diagram, view, np.divide(area, (1, 1.1 * n)), theme),
            **stacked(axis(theme, across, range=diagram.range, nticks=10), axes),
        ),
    }


def _support(branch: Branch) -> tuple[bool, ...]:
    return tuple(bool(values.any()) for values in branch.states.T)


def _stretches(branch: Branch) -> Iterator[tuple[str, Floats]]:
    """Rows (parameter, state) of each stretch of one stability. A neutral end defers to the other."""
    rows = np.column_stack([branch.values, branch.states])
    kinds = [a if b == "neutral" else b if a in ("neutral", b) else "neutral" for a, b in pairwise(branch.stabilities)]
    start = 0
    for kind, run in groupby(kinds):
        end = start + len(list(run))
        yield kind, rows[start : end + 1]
        start = end


def _in_rows(style: Figure, rows: Floats) -> list[Figure]:
    across = packed(rows[:, 0], exact=True)
    return [
        style | {"x": across, "y": packed(values, exact=True), "yaxis": row_name(i), "showlegend": i == 0}
        for i, values in enumerate(rows.T[1:])
    ]


def _point_style(diagram: Diagram, theme: Theme) -> Figure:
    labels = point_labels(diagram)
    symbols = [_MARKS[point.kind][1] for point in diagram.points]
    return {
        "name": "Special points",
        "mode": "markers",
        "marker": {"size": 11, "symbol": symbols, "color": theme.ink, "line": {"color": theme.paper, "width": 1.5}},
        "hovertext": [f"{label} at {number_text(p.value, 8)}" for label, p in zip(labels, diagram.points, strict=True)],
        "hoverinfo": "text",
        "cliponaxis": False,
    }


def _annotations(diagram: Diagram, view: View, size: Floats, theme: Theme) -> list[Figure]:
    low, high = diagram.range
    annotations = []
    for row in range(len(view.low)):
        pairs = zip(point_labels(diagram), diagram.points, strict=True)
        shown = [(label, point) for label, point in pairs if -0.01 <= view.shares(point.state)[row] <= 1.01]
        places = np.array([[(p.value - low) / (high - low), view.shares(p.state)[row]] for _, p in shown])
        offsets = label_offsets(places.reshape(-1, 2) * size, [label for label, _ in shown], size)
        style = {"yref": row_name(row), "arrowhead": 0, "arrowwidth": 1, "arrowcolor": theme.muted, "standoff": 6}
        style |= {"font": {"size": 13, "weight": 600}, "borderpad": 0}
        annotations += [
            style | {"text": label, "x": point.value, "y": view.on_axes(point.state)[row], "ax": right, "ay": -up}
            for (label, point), (right, up) in zip(shown, offsets.tolist(), strict=True)
        ]
    return annotations


def _view(diagram: Diagram, n: int) -> View:
    """A branch that runs off to infinity at an end of the range must not flatten the rest."""
    values = np.concatenate([np.zeros(0), *(branch.values for branch in diagram.branches)])
    states = np.concatenate([np.zeros((0, n)), *(branch.states for branch in diagram.branches)])
    low, high = diagram.range
    inner = np.abs(states[np.abs((values - low) / (high - low) - 0.5) < 0.45]).max(0, initial=0)
    limit = np.where(inner > 0, 2 * inner, np.inf)
    shown = np.concatenate([states.clip(-limit, limit), *(point.state[None] for point in diagram.points)])
    return fit(1.04 * shown, np.ones(n), np.zeros(n, bool))

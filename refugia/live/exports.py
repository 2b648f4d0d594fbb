"""A page's figure as a file. It is computed again from the address, so a file is never of half a picture."""

import json
from types import ModuleType

from refugia.components.figures.style import LIGHT
from refugia.core.errors import unknown
from refugia.core.problem.provenance import provenance
from refugia.core.work import finished
from refugia.live.address import write_address
from refugia.live.frame import Screen
from refugia.live.registry import completed
from refugia.live.setting import Setting

# `picture` is the figure from which the browser makes an SVG or a PNG.
FORMATS = {"csv": "text/csv", "json": "application/json", "html": "text/html", "picture": "application/json"}
_SIZE = 1000, 680


def exported(name: str, page: ModuleType, setting: Setting, plot_id: str, form: str) -> str:
    # pandas and Plotly are slow to import, and most workers never need them.
    from refugia.components import files

    shown = finished(completed(page, setting, Screen(LIGHT, {plot_id: _SIZE})))
    if plot_id not in shown.figures:
        raise unknown("figure", plot_id, shown.figures)
    figure = shown.figures[plot_id]
    made = provenance(figure.get("setting", setting).problem, figure.get("varied", ()))
    made |= {"link": f"/{name}{write_address(setting, page.FRAMED)}", "warnings": shown.notes.get("notes", [])}
    if form == "csv":
        # The mark makes Excel read UTF-8.
        return "\ufeff" + files.csv_of(files.data_table(figure, made))
    if form == "html":
        return files.standalone(figure, page.TITLE, made, [figure["summary"], *made["warnings"]])
    if form == "json":
        return json.dumps({"format": 1, **made, "summary": figure["summary"], "series": list(files.series_of(figure))})
    return json.dumps(files.captioned(figure, made, *_SIZE) | {"about": made | {"summary": figure["summary"]}})

"""/: a picture of each model, and a line on what it shows."""

from functools import cache

import numpy as np
from dash import html

from components.thumbnail import HEIGHT, WIDTH, thumbnail
from core.catalog import Entry, catalogue, entry
from core.flow.portrait import portrait
from pages.setting import Setting

TITLE = "Models"


@cache
def picture(model_id: str) -> str:
    found = entry(model_id)
    setting = Setting.of(found, found.preset(found.cover) if found.cover else None, framed=True)
    starts = [np.array(start) for start in setting.starts]
    return thumbnail(portrait(found.model, setting.problem.parameters, starts, setting.until, zoom=setting.zoom))


def _card(found: Entry) -> html.Li:
    explore = f"/explore?model={found.id}"
    image = html.Img(src=f"/pictures/{found.id}.svg", alt="", width=WIDTH, height=HEIGHT)
    facts = f"{len(found.species)} species · {'with a refuge' if found.lead_is_refuge else 'no refuge'}"
    footer = [html.Span(facts), html.A("Diagram", href=f"/bifurcation?model={found.id}")]
    body = html.A([image, html.H2(found.title), html.P(found.summary)], href=explore)
    return html.Li([body, html.Footer(footer)], className="card")


def layout() -> html.Div:
    lead = "Pick a published model, drag a slider, and watch predator and prey answer."
    return html.Div(
        [
            html.H1("What does a refuge do to predators and their prey?"),
            html.P(lead, className="lead"),
            html.Ul([_card(found) for found in catalogue().values()]),
        ],
        className="gallery",
    )

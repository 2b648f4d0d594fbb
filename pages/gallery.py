"""/: a picture of each model, and a line on what it shows."""

from functools import cache
from typing import Any

import numpy as np
from dash import html

from refugia.components.species import species_labels
from refugia.components.thumbnail import HEIGHT, WIDTH, thumbnail
from refugia.core.catalog import Entry, built_in, catalogue, entry, papers
from refugia.core.portrait.portrait import portrait
from refugia.live.setting import Setting

TITLE = "Models"


@cache
def picture(model_id: str) -> str:
    found = entry(model_id)
    setting = Setting.of(found, found.preset(found.cover) if found.cover else None, framed=True)
    starts = [np.array(start) for start in setting.starts]
    return thumbnail(portrait(found.model, setting.problem.parameters, starts, setting.until, zoom=setting.zoom))


def _card(found: Entry) -> html.Li:
    explore, species = f"/explore?model={found.id}", species_labels(found)
    image = html.Img(src=f"/pictures/{found.id}.svg", alt="", width=WIDTH, height=HEIGHT)
    noun = species.nouns if len(species.names) > 1 else species.noun
    facts = f"{len(species.names)} {noun} · {'refuge' if found.lead_is_refuge else 'no refuge'}"
    pages = {"bifurcation": "Diagram"} | ({"refuge": "Refuge"} if found.lead_is_refuge else {})
    pages |= {"papers": "Paper"} if found.id in papers() else {}
    footer = [html.Span(facts), *(html.A(label, href=f"/{page}?model={found.id}") for page, label in pages.items())]
    body = html.A([image, html.H3(found.title), html.P(found.summary)], href=explore)
    return html.Li([body, html.Footer(footer)], className="card")


def layout() -> html.Div:
    published = [_card(found) for found in catalogue().values() if found.id in papers()]
    others = [_card(found) for found in built_in().values() if found.id not in papers()]
    added = [_card(found) for found in catalogue().values() if found.id not in built_in()]
    lessons: list[Any] = ["New to this? Start with ", html.A("six short lessons", href="/lessons"), ". Or "]
    lessons += [html.A("bring your own model", href="/editor"), "."]
    lead = "Pick a model, drag a slider, and watch predator and prey answer."
    return html.Div(
        [
            html.H1("What does a refuge do to predators and their prey?"),
            html.P([f"{lead} ", *lessons], className="lead"),
            *[html.H2("Added on this server", className="shelf"), html.Ul(added)] * bool(added),
            html.H2("From five papers, each with its claims checked", className="shelf"),
            html.Ul(published),
            html.H2("Classics", className="shelf"),
            html.Ul(others),
        ],
        className="gallery",
    )

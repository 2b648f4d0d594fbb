"""The catalogue."""

from refugia.api import schemas
from refugia.api.answer import Answer, Report
from refugia.core.catalog import catalogue


def answer(_request: schemas.Request, _report: Report | None) -> Answer:
    models = [
        {
            **entry.model_dump(include={"id", "title", "summary", "source", "species", "meanings"}),
            "variables": list(entry.model.variables),
            "parameters": {p.name: p.default for p in entry.model.parameters},
            "ranges": {p.name: p.range for p in entry.model.parameters},
            "refuge": entry.lead if entry.lead_is_refuge else None,
            "presets": [preset.model_dump(include={"id", "label", "note", "set"}) for preset in entry.presets],
        }
        for entry in catalogue().values()
    ]
    return Answer({"models": models, "warnings": []})

"""The routes that the pages' script calls. They are no public interface."""

import json
from collections.abc import Iterator
from importlib.resources import files
from typing import Annotated

from flask import Blueprint, Response, abort, send_file
from pydantic import BaseModel, Field, ValidationError

from api.routes import read_body, reply
from components.figures.style import DARK, LIGHT
from core.catalog import catalogue
from core.errors import InputError
from pages import gallery
from pages.address import edited, read_address, write_address
from pages.frame import Screen
from pages.shell import LIVE_PAGES

_A_DAY = 86_400
_Pixels = Annotated[int, Field(ge=0, le=100_000)]

routes = Blueprint("pages", __name__)


class _Update(BaseModel):
    query: str
    # Each is an action, the name that it applies to, and its text.
    edits: list[tuple[str, str, str]] = Field(default_factory=list, max_length=200)
    dark: bool = False
    sizes: dict[str, tuple[_Pixels, _Pixels]] = Field(default_factory=dict)

    @property
    def screen(self) -> Screen:
        return Screen(DARK if self.dark else LIGHT, self.sizes)


def _read_update() -> _Update:
    try:
        return _Update.model_validate(read_body())
    except ValidationError:
        raise InputError("The page sent a request that the server cannot read. Reload the page.") from None


@routes.post("/live/<name>")
def live(name: str) -> Response:
    """The frame for an address after some edits. An edit that is refused leaves the others standing."""
    page = LIVE_PAGES.get(name) or abort(404)
    update = _read_update()
    setting, problems = read_address(update.query, page.FRAMED)
    # Faults in the address are told once, when it is opened.
    problems, refused = [] if update.edits else problems, []
    for action, target, text in update.edits:
        try:
            setting = edited(setting, action, target, text, page.FRAMED)
        except InputError as error:
            problems.append(str(error))
            refused.append([action, target])
    frame = page.frame(setting, update.screen)
    facts = {"query": write_address(setting, page.FRAMED), "model": setting.entry.id}
    return reply(vars(frame) | facts | {"problems": problems, "refused": refused})


@routes.post("/live/<name>/<job>")
def stream(name: str, job: str) -> Response:
    """A line of JSON for each part of slow work. Writing to a closed connection is what ends the work early."""
    page = LIVE_PAGES.get(name) or abort(404)
    work, update = page.JOBS.get(job) or abort(404), _read_update()
    setting, _ = read_address(update.query, page.FRAMED)

    def lines() -> Iterator[str]:
        try:
            for part in work(setting, update.screen):
                yield (json.dumps(vars(part), allow_nan=False, separators=(",", ":")) if part else "") + "\n"
            yield '{"finished":true}\n'
        except InputError as error:
            yield json.dumps({"error": str(error)}) + "\n"

    # The header keeps a proxy from holding the parts back.
    return Response(lines(), mimetype="application/x-ndjson", headers={"X-Accel-Buffering": "no"})


@routes.get("/pictures/<model_id>.svg")
def picture(model_id: str) -> Response:
    return Response(gallery.picture(model_id), mimetype="image/svg+xml") if model_id in catalogue() else abort(404)


@routes.get("/vendor/plotly.min.js")
def plotly_script() -> Response:
    return send_file(str(files("plotly") / "package_data" / "plotly.min.js"), "text/javascript", max_age=_A_DAY)

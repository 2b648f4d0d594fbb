"""The routes that the pages' script calls. They are no public interface."""

import json
from collections.abc import Iterator
from importlib.resources import files
from types import ModuleType
from typing import Annotated, Any

import segno
from flask import Blueprint, Response, abort, send_file
from pydantic import BaseModel, Field, ValidationError

from api.routes import read_body, reply
from components.figures.style import DARK, LIGHT, enlarged
from core.catalog import catalogue
from core.catalog.lesson import lesson_files
from core.errors import InputError
from pages import gallery, lessons
from pages.address import address_on, edited, read_address, write_address
from pages.exports import FORMATS, exported
from pages.frame import Frame, Screen
from pages.setting import Setting
from pages.shell import LIVE_PAGES, identity, view_of

_A_DAY = 86_400
_PROJECTED = 1.6
_Pixels = Annotated[int, Field(ge=0, le=100_000)]

routes = Blueprint("pages", __name__)


class _Update(BaseModel):
    query: str
    # Each is an action, the name that it applies to, and its text.
    edits: list[tuple[str, str, str]] = Field(default_factory=list, max_length=200)
    dark: bool = False
    sizes: dict[str, tuple[_Pixels, _Pixels]] = Field(default_factory=dict)

    def screen(self, setting: Setting) -> Screen:
        return Screen(DARK if self.dark else LIGHT, self.sizes, _PROJECTED if "present" in view_of(setting) else 1.0)


def _read_update() -> _Update:
    try:
        return _Update.model_validate(read_body())
    except ValidationError:
        raise InputError("The page sent a request that the server cannot read. Reload the page.") from None


def _page(name: str) -> ModuleType:
    return LIVE_PAGES.get(name) or abort(404)


def _sent(frame: Frame, screen: Screen) -> dict[str, Any]:
    """A figure's own setting is for its exports alone."""
    figures = {
        name: {key: part for key, part in own.items() if key != "setting"} for name, own in frame.figures.items()
    }
    if screen.scale != 1:
        figures = {name: enlarged(figure, screen.scale) for name, figure in figures.items()}
    return vars(frame) | {"figures": figures}


@routes.post("/live/<name>")
def live(name: str) -> Response:
    """The frame for an address after some edits. An edit that is refused leaves the others standing."""
    page, update = _page(name), _read_update()
    setting, problems = read_address(update.query, page.FRAMED)
    # Faults in the address are told once, when it is opened.
    problems, refused = [] if update.edits else problems, []
    for action, target, text in update.edits:
        try:
            setting = (
                lessons.after_task(setting)
                if action == "show-me"
                else edited(setting, action, target, text, page.FRAMED)
            )
        except InputError as error:
            problems.append(str(error))
            refused.append([action, target])
    frame: Frame = page.frame(setting, screen := update.screen(setting))
    if "lesson" in setting.options:
        lessons.guide(setting, frame)
    if "sliders" in setting.options:
        frame.hidden += [
            f"parameter-{own}" for own in setting.values if own not in setting.options["sliders"].split(",")
        ]
    if setting.options.get("view") == "embed":
        frame.links["link-whole"] = address_on(name, setting)
    frame.pressed.append(["toggle-view", setting.options.get("view", "")])
    facts = {"query": write_address(setting, page.FRAMED), "identity": identity(setting), "view": view_of(setting)}
    return reply(_sent(frame, screen) | facts | {"problems": problems, "refused": refused})


@routes.post("/live/<name>/<job>")
def stream(name: str, job: str) -> Response:
    """A line of JSON for each part of slow work. Writing to a closed connection is what ends the work early."""
    page = _page(name)
    work, update = page.JOBS.get(job) or abort(404), _read_update()
    setting, _ = read_address(update.query, page.FRAMED)
    screen = update.screen(setting)

    def lines() -> Iterator[str]:
        try:
            for part in work(setting, screen):
                yield (json.dumps(_sent(part, screen), allow_nan=False, separators=(",", ":")) if part else "") + "\n"
            yield '{"finished":true}\n'
        except InputError as error:
            yield json.dumps({"error": str(error)}) + "\n"

    # The header keeps a proxy from holding the parts back.
    return Response(lines(), mimetype="application/x-ndjson", headers={"X-Accel-Buffering": "no"})


@routes.post("/export/<name>/<plot_id>.<form>")
def export(name: str, plot_id: str, form: str) -> Response:
    page, kind = _page(name), FORMATS.get(form) or abort(404)
    setting, _ = read_address(_read_update().query, page.FRAMED)
    return Response(exported(name, page, setting, plot_id, form), mimetype=kind)


@routes.post("/qr-code")
def qr_code() -> Response:
    try:
        code = segno.make_qr(_read_update().query.encode(errors="replace"), error="L")
    except segno.DataOverflowError:
        raise InputError("This link is too long for a QR code. Copy it instead.") from None
    return reply({"picture": code.svg_data_uri(light="white", omitsize=True)})


@routes.get("/lessons/<lesson_id>.toml")
def lesson_file(lesson_id: str) -> Response:
    return send_file(lesson_files().get(lesson_id) or abort(404), "text/plain", as_attachment=True)


@routes.get("/pictures/<model_id>.svg")
def picture(model_id: str) -> Response:
    return Response(gallery.picture(model_id), mimetype="image/svg+xml") if model_id in catalogue() else abort(404)


@routes.get("/vendor/plotly.min.js")
def plotly_script() -> Response:
    return send_file(str(files("plotly") / "package_data" / "plotly.min.js"), "text/javascript", max_age=_A_DAY)

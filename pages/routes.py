"""The routes that the pages' script calls. They are no public interface."""

import json
from collections.abc import Iterator
from importlib.resources import files
from types import ModuleType
from typing import Any

import segno
from flask import Blueprint, Response, abort, send_file

from api.routes import LONG_SECONDS, QUICK_SECONDS, reply
from components.figures.style import enlarged
from core.catalog import catalogue
from core.catalog.lesson import lesson_files
from core.catalog.typed import typed_entry
from core.errors import InputError, ModelError
from core.work import time_limit
from pages import editor, gallery, lessons
from pages.address import address_on, edited, write_address
from pages.exports import FORMATS, exported
from pages.frame import Frame, Screen
from pages.registry import setting_on
from pages.setting import Setting
from pages.shell import LIVE_PAGES, identity, view_of
from pages.updates import read_update

_A_DAY = 86_400

routes = Blueprint("pages", __name__)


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


def _edited(page: ModuleType, setting: Setting, action: str, target: str, text: str) -> Setting:
    if action == "show-me":
        return lessons.after_task(setting)
    if action == "text" and page is editor:
        return setting if text == editor.text_of(setting) else setting.retyped(typed_entry(text))
    return edited(setting, action, target, text, page.FRAMED)


@routes.post("/live/<name>")
@time_limit(QUICK_SECONDS)
def live(name: str) -> Response:
    """The frame for an address after some edits. An edit that is refused leaves the others standing."""
    page, update = _page(name), read_update()
    setting, problems = setting_on(page, update.query)
    # Faults in the address are told once, when it is opened.
    problems, refused, fault = [] if update.edits else problems, [], None
    for action, target, text in update.edits:
        try:
            setting = _edited(page, setting, action, target, text)
            fault = None if action == "text" else fault
        except InputError as error:
            if action == "text":
                place = {"line": error.line, "column": error.column} if isinstance(error, ModelError) else {}
                fault = {"message": str(error), **place}
            else:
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
    facts: dict[str, Any] = {"query": write_address(setting, page.FRAMED), "identity": identity(name, setting)}
    facts |= {"view": view_of(setting)}
    if page is editor and (not update.edits or any(action == "text" for action, _, _ in update.edits)):
        facts |= {"source": editor.source(setting), "fault": fault}
    return reply(_sent(frame, screen) | facts | {"problems": problems, "refused": refused})


@routes.post("/live/<name>/<job>")
def stream(name: str, job: str) -> Response:
    """A line of JSON for each part of slow work. Writing to a closed connection is what ends the work early."""
    page = _page(name)
    work, update = page.JOBS.get(job) or abort(404), read_update()
    setting, _ = setting_on(page, update.query)
    screen = update.screen(setting)

    def lines() -> Iterator[str]:
        try:
            with time_limit(LONG_SECONDS):
                for part in work(setting, screen):
                    sent = json.dumps(_sent(part, screen), allow_nan=False, separators=(",", ":")) if part else ""
                    yield sent + "\n"
            yield '{"finished":true}\n'
        except InputError as error:
            yield json.dumps({"error": str(error)}) + "\n"

    # The header keeps a proxy from holding the parts back.
    return Response(lines(), mimetype="application/x-ndjson", headers={"X-Accel-Buffering": "no"})


@routes.post("/export/<name>/<plot_id>.<form>")
@time_limit(LONG_SECONDS)
def export(name: str, plot_id: str, form: str) -> Response:
    page, kind = _page(name), FORMATS.get(form) or abort(404)
    setting, _ = setting_on(page, read_update().query)
    return Response(exported(name, page, setting, plot_id, form), mimetype=kind)


@routes.post("/qr-code")
def qr_code() -> Response:
    try:
        code = segno.make_qr(read_update().query.encode(errors="replace"), error="L")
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

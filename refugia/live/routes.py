"""The routes that the pages' script calls. They are no public interface."""

from collections.abc import Generator
from importlib.resources import files
from types import ModuleType
from typing import Any

import segno
from flask import Blueprint, Response, abort, send_file

from refugia.api.routes import FAILED, RETRY_SECONDS, encoded, reply
from refugia.components.figures.style import enlarged
from refugia.core.catalog import catalogue
from refugia.core.catalog.lesson import lesson_files
from refugia.core.catalog.typed import typed_entry
from refugia.core.errors import InputError, ModelError
from refugia.live.address import address_on, edited, write_address
from refugia.live.exports import FORMATS, exported
from refugia.live.frame import Frame, Screen
from refugia.live.mounting import mounted, plain
from refugia.live.registry import setting_on
from refugia.live.setting import Setting
from refugia.live.shell import LIVE_PAGES, identity, page_at, view_of
from refugia.live.updates import read_update
from refugia.pages import editor, gallery, lessons
from refugia.service.lanes import Place, in_lane
from refugia.service.logs import log
from refugia.service.turns import Busy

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
    figures |= {name: own | {"opens": mounted(own["opens"])} for name, own in figures.items() if "opens" in own}
    tables = {name: [list(map(_mounted_cell, row)) for row in rows] for name, rows in frame.tables.items()}
    links = {name: mounted(link) for name, link in frame.links.items()}
    return vars(frame) | {"figures": figures, "tables": tables, "links": links}


def _mounted_cell(cell: Any) -> Any:
    return cell | {"link": mounted(cell["link"])} if isinstance(cell, dict) and "link" in cell else cell


def _edited(page: ModuleType, setting: Setting, action: str, target: str, text: str) -> Setting:
    if action == "show-me":
        return lessons.after_task(setting)
    if action == "text" and page is editor:
        return setting if text == editor.text_of(setting) else setting.retyped(typed_entry(text))
    return edited(setting, action, target, text, page.FRAMED)


@routes.post("/page")
@in_lane("quick")
def layout() -> Response:
    path, mark, query = read_update().query.partition("?")
    content, facts = page_at(path.partition("#")[0], mark + query)
    return reply({"content": plain(content), "facts": facts})


@routes.post("/live/<name>")
@in_lane("quick")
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

    def lines() -> Generator[str, None, None]:
        setting, _ = setting_on(page, update.query)
        screen = update.screen(setting)
        for part in work(setting, screen):
            yield encoded(_sent(part, screen)) + "\n" if part else "\n"

    def ended() -> Generator[str, None, None]:
        ending: dict[str, Any] = {"finished": True}
        try:
            yield from place.parts(lines())
        except InputError as error:
            ending = {"error": str(error)}
        except Busy:
            ending = {"wait": RETRY_SECONDS}
        except Exception:
            # A stream that merely ended would be asked for again.
            log.exception("failure")
            ending = {"error": FAILED}
        finally:
            place.leave()
        yield encoded(ending) + "\n"

    place = Place("long")
    # The header keeps a proxy from holding the parts back.
    response = Response(ended(), mimetype="application/x-ndjson", headers={"X-Accel-Buffering": "no"})
    response.call_on_close(place.leave)
    return response


@routes.post("/export/<name>/<plot_id>.<form>")
@in_lane("long")
def export(name: str, plot_id: str, form: str) -> Response:
    page, kind = _page(name), FORMATS.get(form) or abort(404)
    setting, _ = setting_on(page, read_update().query)
    return Response(exported(name, page, setting, plot_id, form), mimetype=kind)


@routes.post("/qr-code")
@in_lane("quick")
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
    return send_file(str(files("plotly") / "package_data" / "plotly.min.js"), "text/javascript")

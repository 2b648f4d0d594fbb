"""The routes behind the editor's buttons. They are no public interface."""

import re

import numpy as np
from flask import Blueprint, Response, request

from refugia.api.routes import read_body, read_bytes, reply
from refugia.core.catalog.builder import built_text
from refugia.core.errors import InputError, quoted
from refugia.core.model.export import FORMATS
from refugia.core.model.files import decoded, model_text
from refugia.core.problem.export import exported_model
from refugia.live.address import read_address
from refugia.live.updates import read_update
from refugia.service.lanes import in_lane

routes = Blueprint("editor", __name__, url_prefix="/editor")


@routes.post("/build")
def build() -> Response:
    if not isinstance(chosen := read_body(), dict):
        raise InputError("The builder takes an object of choices.")
    return reply({"text": built_text({key: str(option) for key, option in chosen.items()})})


@routes.post("/read")
@in_lane("quick")
def read() -> Response:
    """A browser would read every file as UTF-8."""
    name = request.args.get("name", "")
    return reply({"text": model_text(decoded(read_bytes(), f"The file {quoted(name)}"), name)})


@routes.post("/export/<form>")
@in_lane("quick")
def export(form: str) -> Response:
    setting, _ = read_address(read_update().query, framed=True)
    text, warnings = exported_model(setting.problem, form, np.array(setting.last_start), setting.until)
    stem = re.sub(r"\W+", "-", setting.entry.title.lower()).strip("-")[:60] or "model"
    return reply({"text": text, "warnings": warnings, "name": stem + FORMATS[form].ending})

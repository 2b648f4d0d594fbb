"""The HTTP routes of the commands, and those that an operator watches."""

import json
from typing import Any

from flask import Blueprint, Response, request
from werkzeug.exceptions import HTTPException

from refugia.api.commands import COMMANDS, run
from refugia.api.openapi import document
from refugia.core.errors import InputError, unknown
from refugia.service import metrics
from refugia.service.lanes import in_lane
from refugia.service.logs import log
from refugia.service.results import shared_result
from refugia.service.settings import settings
from refugia.service.turns import Busy

# The longest model text, with every character escaped.
LARGEST_BODY = 1_000_000
RETRY_SECONDS = 2
FAILED = "The server could not compute this. Try other values, or reset."
# In seconds. A quicker answer would only push dearer ones out of the shared results.
WORTH_KEEPING = 0.02

routes = Blueprint("api", __name__)


def encoded(content: dict[str, Any]) -> str:
    return json.dumps(content, allow_nan=False, separators=(",", ":"))


def reply(content: dict[str, Any] | str, status: int = 200) -> Response:
    return Response(content if isinstance(content, str) else encoded(content), status, mimetype="application/json")


@routes.before_app_request
def _limit_the_body() -> None:
    request.max_content_length = LARGEST_BODY


def read_bytes() -> bytes:
    data = request.get_data()
    # A body of unstated length is cut at the limit, and reading on is what reports it.
    request.stream.read(1)
    return data


def read_body() -> Any:
    try:
        return json.loads(read_bytes() or b"{}")
    except (ValueError, RecursionError) as error:
        raise InputError(f"The body is not valid JSON: {error}.") from None


@routes.post("/api/v1/<command>")
def answer(command: str) -> Response:
    if command not in COMMANDS:
        return reply({"error": str(unknown("command", command, COMMANDS))}, 404)
    body = read_body()
    with in_lane(COMMANDS[command].lane):
        return reply(
            shared_result((command, read_bytes()), lambda: encoded(run(command, body).to_json()), WORTH_KEEPING)
        )


@routes.get("/api/v1/openapi.json")
def openapi() -> Response:
    return reply(document(settings().prefix))


@routes.get("/api/v1/<command>")
def wrong_method(command: str) -> Response:
    if command == "models" or command not in COMMANDS:
        return answer(command)
    response = reply({"error": f"Send {command} a POST request, with its options as a JSON object."}, 405)
    response.allow.add("POST")
    return response


@routes.get("/healthz")
def health() -> Response:
    # The app is built only after the kernels are ready.
    return reply({"status": "ok"})


@routes.get("/metrics")
def report_metrics() -> Response:
    return Response(metrics.report(), content_type="text/plain; version=0.0.4; charset=utf-8")


@routes.app_errorhandler(Busy)
def busy(error: Busy) -> Response:
    response = reply({"error": f"{error} Try again in a moment."}, 503)
    response.retry_after = RETRY_SECONDS
    return response


@routes.app_errorhandler(Exception)
def failed(error: Exception) -> Response | HTTPException:
    if isinstance(error, HTTPException):
        return error
    log.exception("failure")
    return reply({"error": FAILED}, 500)


@routes.app_errorhandler(InputError)
def bad_input(error: InputError) -> Response:
    return reply({"error": str(error)}, 400)


@routes.app_errorhandler(413)
def too_large(_error: HTTPException) -> Response:
    return reply({"error": f"The request is larger than the limit of {LARGEST_BODY:,} bytes."}, 413)

"""The HTTP routes of the commands, and the health check."""

import json
from typing import Any

from flask import Blueprint, Response, request
from werkzeug.exceptions import HTTPException

from api.commands import COMMANDS, run
from core.errors import InputError, unknown
from core.work import time_limit

# The longest model text, with every character escaped.
LARGEST_BODY = 1_000_000
QUICK_SECONDS, LONG_SECONDS = 30, 300

routes = Blueprint("api", __name__)


def reply(content: dict[str, Any], status: int = 200) -> Response:
    return Response(json.dumps(content, allow_nan=False, separators=(",", ":")), status, mimetype="application/json")


def read_bytes() -> bytes:
    request.max_content_length = LARGEST_BODY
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
    with time_limit(LONG_SECONDS):
        return reply(run(command, read_body()).json)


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


@routes.app_errorhandler(InputError)
def bad_input(error: InputError) -> Response:
    return reply({"error": str(error)}, 400)


@routes.app_errorhandler(413)
def too_large(_error: HTTPException) -> Response:
    return reply({"error": f"The request is larger than the limit of {LARGEST_BODY:,} bytes."}, 413)

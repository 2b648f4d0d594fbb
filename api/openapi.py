"""The HTTP interface as an OpenAPI document, made from the request schemas."""

from functools import cache

from refugia.api.commands import COMMANDS
from refugia.core.catalog import catalogue
from refugia.core.json import Json
from refugia.core.version import __version__

_SENTENCES = {"type": "array", "items": {"type": "string"}}
_NOTICE = {
    "code": {"type": "string"},
    "text": {"type": "string"},
    "incomplete": {"type": "boolean"},
    "where": {"type": "object"},
}
_NOTICES = {"type": "array", "items": {"type": "object", "properties": _NOTICE, "required": list(_NOTICE)}}
_REFUSALS = {
    "400": "Bad input, or work that ran past the time limit",
    "413": "The body is too large",
    "503": "The server is busy or restarting",
}


def _content(description: str, **required: Json) -> Json:
    schema = {"type": "object", "properties": required, "required": list(required)}
    return {"description": description, "content": {"application/json": {"schema": schema}}}


def _operation(name: str) -> Json:
    command = COMMANDS[name]
    schema = command.schema.model_json_schema()
    if "model" in schema["properties"]:
        schema["properties"]["model"]["anyOf"][0]["enum"] = list(catalogue())
    responses = {status: _content(text, error={"type": "string"}) for status, text in _REFUSALS.items()}
    responses["503"]["headers"] = {"Retry-After": {"description": "In seconds", "schema": {"type": "integer"}}}
    answer = _content(
        "The result", **{key: {"type": "array"} for key in command.lists}, warnings=_SENTENCES, notices=_NOTICES
    )
    body = {"content": {"application/json": {"schema": schema, "example": command.example}}}
    return {"operationId": name, "requestBody": body, "responses": {"200": answer, **responses}}


@cache
def document(prefix: str) -> Json:
    health = {"operationId": "health", "responses": {"200": _content("It can compute", status={"const": "ok"})}}
    return {
        "openapi": "3.1.0",
        "info": {"title": "Refugia", "version": __version__},
        "servers": [{"url": prefix or "/"}],
        "paths": {f"/api/v1/{name}": {"post": _operation(name)} for name in COMMANDS} | {"/healthz": {"get": health}},
    }

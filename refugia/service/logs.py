"""Logs as lines of JSON. Nothing that a user wrote goes into them: no body, no query, and no exception's message."""

import json
import logging
import re
import traceback
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from refugia.service.settings import settings

log = logging.getLogger("refugia")


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "pid": record.process,
            # A library's arguments may quote a request.
            "event": record.getMessage() if record.name == log.name else _unquoted(record),
            **getattr(record, "facts", {}),
        }
        if record.exc_info and record.exc_info[0]:
            frames = traceback.extract_tb(record.exc_info[2])
            line["exception"] = record.exc_info[0].__name__
            line["stack"] = [
                f"{'/'.join(Path(frame.filename).parts[-2:])}:{frame.lineno} {frame.name}" for frame in frames
            ]
        return json.dumps(line)


def _unquoted(record: logging.LogRecord) -> str:
    """Gunicorn tells of itself at the level of information, and of requests only at the others."""
    plain = record.levelno == logging.INFO or all(
        re.fullmatch(r"-?\d+|SIG[A-Z]+", str(argument)) for argument in record.args or ()
    )
    return (record.getMessage() if plain else str(record.msg)).partition(" from ip")[0]


def log_as_json(*names: str) -> None:
    """Send the records of these loggers to standard error."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines())
    for logger in map(logging.getLogger, names):
        logger.handlers, logger.propagate = [handler], False
    log.setLevel(logging.INFO if settings().log == "requests" else logging.WARNING)

"""A room of visitors who drag sliders, and two who ask for diagrams. Each answer is held to a closed form."""

import base64
import gzip
import json
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from http.client import HTTPConnection
from itertools import count
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from refugia.service.lanes import VISITOR

_DRAG_INTERVAL, _DIAGRAM_INTERVAL = 0.1, 2.0
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Exchange:
    # The parameter's value that was asked about.
    value: float
    seconds: float
    status: int
    content: bytes


@dataclass(frozen=True)
class Outcome:
    # In seconds.
    portraits: list[float]
    diagrams: list[float]
    faults: list[str]


def post(address: str, path: str, body: object, visitor: str = "") -> tuple[int, bytes]:
    """The status and the body, which may be compressed."""
    parts = urlsplit(address)
    with closing(HTTPConnection(parts.netloc, timeout=300)) as connection:
        connection.request(
            "POST", parts.path + path, json.dumps(body).encode(), {"Accept-Encoding": "gzip", VISITOR: visitor}
        )
        response = connection.getresponse()
        return response.status, response.read()


def decoded(content: bytes) -> Any:
    return json.loads(gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content)


def _portrait_is_right(m: float, frame: Any) -> bool:
    """The predator of `holling3-refuge` holds its prey at x = 0.6/(1 - m)."""
    states = frame["figures"]["portrait"]["data"][-1]["x"]
    prey = np.frombuffer(base64.b64decode(states["bdata"]), states["dtype"])
    return len(prey) == 3 and np.allclose(prey, [0, 2.5, 0.6 / (1 - m)], rtol=1e-6)


def _diagram_is_right(b: float, answer: Any) -> bool:
    points = [
        (point["kind"], round(point["parameters"]["m"] - 1 + k * b, 8))
        for point, k in zip(answer["points"], (3.2, 1.2), strict=False)
    ]
    return points == [("hopf", 0), ("branch_point", 0)] and any(
        branch["kind"] == "cycle" for branch in answer["branches"]
    )


def crowd(address: str, draggers: int, seconds: float) -> Outcome:
    began, asked = time.monotonic(), count(time.time_ns() % 1000)

    def visit(name: str, interval: float, ask: Callable[[float], tuple[float, str, object]]) -> list[Exchange]:
        exchanges, due = [], began + interval * (next(asked) * _GOLDEN % 1)
        while due < began + seconds:
            time.sleep(max(due - time.monotonic(), 0))
            (value, path, body), sent = ask(next(asked) * _GOLDEN % 1), time.monotonic()
            try:
                status, content = post(address, path, body, name)
            except OSError as error:
                status, content = 0, repr(error).encode()
            exchanges.append(Exchange(value, time.monotonic() - sent, status, content))
            due = max(sent + interval, time.monotonic())
        return exchanges

    def portrait(share: float) -> tuple[float, str, object]:
        m = round(0.75 * share, 8)
        body = {"query": "model=holling3-refuge", "edits": [["set", "m", str(m)]], "sizes": {"portrait": [700, 600]}}
        return m, "/live/explore", body

    def diagram(share: float) -> tuple[float, str, object]:
        b = 0.18 + 0.04 * share
        return b, "/api/v1/diagram", {"model": "holling3-refuge", "set": {"b": b}, "vary": {"m": [0, 0.9]}}

    with ThreadPoolExecutor(draggers + 2) as pool:
        dragging = [pool.submit(visit, f"student {i}", _DRAG_INTERVAL, portrait) for i in range(draggers)]
        asking = [pool.submit(visit, f"researcher {i}", _DIAGRAM_INTERVAL, diagram) for i in range(2)]
    portraits, diagrams = (
        [exchange for future in futures for exchange in future.result()] for futures in (dragging, asking)
    )
    faults = [
        f"{exchange.status} at {exchange.value}"
        for exchanges, is_right in ((portraits, _portrait_is_right), (diagrams, _diagram_is_right))
        for exchange in exchanges
        if exchange.status != 200 or not is_right(exchange.value, decoded(exchange.content))
    ]
    return Outcome([exchange.seconds for exchange in portraits], [exchange.seconds for exchange in diagrams], faults)

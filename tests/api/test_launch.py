"""Each documented way to start the dashboard."""

import json
import sys

import pytest

from benchmarks.harness import open_locally, served

SERVE = ["--port", "0", "--no-browser"]
WAITRESS = "import refugia.cli.serve as s; s.with_gunicorn = s.with_waitress; s.serve('127.0.0.1', 0, 1, False)"


def assert_serves(command, **environment):
    with served(command, **environment) as server:
        for path in ("/explore", "/assets/live.js", "/pictures/holling3-refuge.svg", "/vendor/plotly.min.js"):
            with open_locally(server.address + path) as response:
                assert len(response.read()) > 500
        with open_locally(f"{server.address}/api/v1/equilibria", b'{"model": "holling3-refuge"}') as response:
            assert len(json.load(response)["equilibria"]) == 3


@pytest.mark.parametrize("arguments", [["app.py", *SERVE], ["-c", WAITRESS]], ids=["app.py", "waitress"])
def test_from_the_checkout(arguments):
    assert_serves([sys.executable, *arguments])


@pytest.mark.skipif(sys.platform == "win32", reason="gunicorn needs fork")
def test_gunicorn():
    assert_serves([sys.executable, "-m", "gunicorn", "--bind", "127.0.0.1:0", "app:server"])

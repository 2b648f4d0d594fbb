"""Each documented way to start the dashboard."""

import json
import shutil
import subprocess
import sys
import zipfile

import pytest

from benchmarks.harness import ROOT, open_locally, served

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


def test_a_wheel_holds_all_it_needs(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    (wheel,) = tmp_path.glob("*.whl")
    assert all(name.startswith("refugia") for name in zipfile.ZipFile(wheel).namelist())
    shutil.unpack_archive(wheel, site := tmp_path / "site", "zip")
    script = f"""
import sys
sys.path = [{str(site)!r}] + [p for p in sys.path if p not in ("", {str(ROOT)!r})]
from refugia.core.notices import sentences
from refugia.cli import main
main({SERVE})
"""
    assert_serves([sys.executable, "-c", script])

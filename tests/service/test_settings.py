import json
import os
import subprocess
import sys

import pytest

from benchmarks.crowd import decoded, post
from benchmarks.harness import ROOT, open_locally, served
from refugia.core.errors import InputError
from refugia.service.settings import misspelt_settings, settings
from tests.pages.requests import opening
from tests.service.probes import call_back


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("PORT", "eighty", "valid integer"),
        ("WORKERS", "0", "greater than or equal to 1"),
        ("PREFIX", "refugia", "a path such as"),
        ("PREFIX", '/"><script>', "a path such as"),
        ("EMBEDDERS", "https://a.example; script-src *", "sites such as"),
        ("LONG_SECONDS", "nan", "finite"),
        ("LIBRARY", "no-such-folder", "directory"),
        ("SCHEDULER", "somewhere", "tcp://"),
    ],
)
def test_a_bad_setting_is_named(monkeypatch, name, value, words):
    monkeypatch.setenv(f"REFUGIA_{name}", value)
    with pytest.raises(InputError, match=f"REFUGIA_{name} is .*{words}"):
        settings.__wrapped__()


def test_a_misspelt_setting_is_named(monkeypatch):
    monkeypatch.setenv("REFUGIA_WORKRES", "2")
    assert "REFUGIA_WORKRES is no setting. Did you mean REFUGIA_WORKERS?" in misspelt_settings()


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("models/mine.txt", "x' = -k x", "mine.txt: Line 1, column 7: k is not defined"),
        ("models/bazykin.txt", "x' = -x", "needs another name"),
        ("lessons/mine.toml", "format = 1", "In mine.toml, title is missing"),
    ],
)
def test_a_faulty_library_stops_the_start(tmp_path, name, text, words):
    (path := tmp_path / name).parent.mkdir()
    path.write_text(text)
    command, environment = [sys.executable, "-m", "refugia", "--port", "0"], {"REFUGIA_LIBRARY": str(tmp_path)}
    done = subprocess.run(command, cwd=ROOT, env=os.environ | environment, capture_output=True, text=True, timeout=240)
    assert (done.returncode, words in done.stderr, "Traceback" in done.stderr) == (2, True, False)


def test_a_departments_models_prefix_and_embedders(tmp_path):
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / "harvest.txt").write_text("n' = n (1 - n) - h n; h = 0.25\n@ title: A fishery")
    (tmp_path / "models" / "spring.ode").write_text("x'=y\ny'=-k*x-y\npar k=2")
    chosen = {"LIBRARY": str(tmp_path), "PREFIX": "/biology/refugia/", "EMBEDDERS": "https://courses.example.edu/"}
    with served(**{f"REFUGIA_{name}": value for name, value in chosen.items()}) as server:
        address = f"{server.address}/biology/refugia"
        equilibria = decoded(post(address, "/api/v1/equilibria", {"model": "harvest"})[1])["equilibria"]
        assert [e["state"]["n"] for e in equilibria] == pytest.approx([0, 0.75])
        gallery = json.dumps(call_back(address, *opening("/biology/refugia/")))
        assert all(words in gallery for words in ("A fishery", '"/biology/refugia/explore?model=spring"'))
        for path in ("", "/pictures/harvest.svg", "/pictures/spring.svg"):
            with open_locally(address + path) as response:
                policy = response.headers["Content-Security-Policy"]
        assert policy.endswith("frame-ancestors 'self' https://courses.example.edu")

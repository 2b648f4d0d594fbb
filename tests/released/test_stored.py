import io
import json

import pandas as pd
import pytest

from refugia.cli import main
from refugia.service.settings import Settings
from tests.pages.requests import saved
from tests.released import FRAGMENT, STORED, TEXT, fields_of, vole_rates

SETTINGS = {
    "HOST": ("0.0.0.0", "0.0.0.0"),
    "PORT": ("8060", 8060),
    "WORKERS": ("3", 3),
    "PREFIX": ("/tools/refugia/", "/tools/refugia"),
    "PROXIES": ("1", 1),
    "EMBEDDERS": ("https://courses.example.edu", "https://courses.example.edu"),
    "LIBRARY": (str(STORED / "course"), STORED / "course"),
    "QUEUE": ("8", 8),
    "QUICK_SECONDS": ("5", 5),
    "LONG_SECONDS": ("50", 50),
    "RESULTS_MB": ("0", 0),
    "SCHEDULER": ("tcp://scheduler:8786", "tcp://scheduler:8786"),
    "LOG": ("requests", "requests"),
    "CACHE": (str(STORED), STORED),
}


def shown(capsys, *arguments):
    assert main(["show", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def exported(client, form):
    return saved(client, "explore", "series", form, f"?model=typed&m=0.8&until=2{FRAGMENT}")


@pytest.mark.parametrize("name", SETTINGS)
def test_a_setting_is_read(name, monkeypatch):
    text, value = SETTINGS[name]
    monkeypatch.setenv(f"REFUGIA_{name}", text)
    assert getattr(Settings(), name.lower()) == value


def test_model_text_reads(capsys):
    answer = shown(capsys, STORED / "course/models/voles.txt", "--preset", "well-hidden")
    assert answer["rates"] == pytest.approx(vole_rates(5, 1, m=0.8), rel=1e-14)
    assert (answer["window"], answer["warnings"]) == ({"x": [0, 20], "y": [0, 20]}, [])


@pytest.mark.parametrize("ending", ["txt", "ode"])
def test_an_exported_model_reads_back(ending, capsys):
    answer = shown(capsys, STORED / f"voles.{ending}", "--from", "3,2")
    assert answer["warnings"] == []
    assert answer["rates"] == pytest.approx(vole_rates(3, 2, m=0.4), rel=1e-14)
    stored = shown(capsys, STORED / f"holling3-refuge.{ending}", "--from", "3,1")
    catalogued = shown(capsys, "holling3-refuge", "--set", "m=0.5", "--from", "3,1")
    assert stored["rates"] == pytest.approx(catalogued["rates"], rel=1e-14)


def test_a_lesson_file_opens(capsys):
    assert main(["lessons", str(STORED / "course/lessons/hiding.toml")]) == 0
    assert "2 steps, and its links and numbers hold" in capsys.readouterr().out


def test_a_link_carries_its_model_and_a_figures_json_keeps_its_fields(client):
    stored, fresh = (
        json.loads((STORED / "series.json").read_text(encoding="utf-8")),
        json.loads(exported(client, "json")),
    )
    assert fields_of(stored) <= fields_of(fresh)
    assert (fresh["format"], fresh["text"], fresh["parameters"]) == (1, TEXT, stored["parameters"])


def test_a_figures_table_keeps_its_columns(client):
    stored = list(pd.read_csv(STORED / "series.csv").columns)
    assert list(pd.read_csv(io.BytesIO(exported(client, "csv").encode())).columns)[: len(stored)] == stored

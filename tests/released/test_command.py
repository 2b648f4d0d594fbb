import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from refugia.cli import main
from tests.released import CALLS, STORED, TEXT, fields_of

ROOT = Path(__file__).parents[2]
ANALYSIS = "--set --preset --window --json --out"
OPTIONS = {
    "serve": "--host --port --workers --no-browser",
    "models": "--json --out",
    "show": f"{ANALYSIS} --from",
    "export": f"{ANALYSIS} --from --to --until",
    "equilibria": ANALYSIS,
    "simulate": f"{ANALYSIS} --from --until --rtol",
    "cycles": ANALYSIS,
    "attractors": ANALYSIS,
    "lyapunov": f"{ANALYSIS} --from --until --rtol",
    "diagram": f"{ANALYSIS} --vary --no-cycles --scheduler",
    "regimes": f"{ANALYSIS} --vary --size --scheduler",
    "audit": "--json --out",
    "lessons": "--help",
}
calls = pytest.mark.parametrize("call", CALLS, ids=lambda call: call["arguments"])


@pytest.mark.parametrize("command", OPTIONS)
def test_a_command_keeps_its_options(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert set(OPTIONS[command].split()) <= set(re.findall(r"--[a-z-]+", capsys.readouterr().out))


@calls
def test_json_fields_and_csv_columns_stay(call, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(STORED)
    table = ["--out", str(tmp_path / "table.csv")] if "columns" in call else []
    assert main([*call["arguments"].split(), "--json", *table]) == 0
    assert set(call["fields"]) <= fields_of(json.loads(capsys.readouterr().out))
    if table:
        # A program may read the columns by their places, so new ones go last.
        released = call["columns"].split(",")
        assert (tmp_path / "table.csv").read_text().splitlines()[0].split(",")[: len(released)] == released


@calls
def test_a_route_keeps_its_body_and_its_fields(call, client):
    command, *rest = call["arguments"].split()
    model = {} if not rest else {"text": TEXT} if rest[0].endswith(".txt") else {"model": rest[0]}
    response = client.post(f"/api/v1/{command}", json=model | call["body"])
    assert response.status_code == 200
    assert set(call["fields"]) <= fields_of(response.json)


@pytest.mark.parametrize(
    "command", ["show", "equilibria", "cycles", "attractors", "simulate", "lyapunov", "diagram --vary m=0:0.95"]
)
def test_a_figure_is_written(command, tmp_path):
    assert main([*command.split(), str(STORED / "voles.txt"), "--out", str(tmp_path / "figure.html")]) == 0
    assert "Plotly.newPlot" in (tmp_path / "figure.html").read_text(encoding="utf-8")


def test_bad_input_exits_with_2_and_warnings_go_to_standard_error(capsys):
    assert main(["equilibria", "holling3-refuge", "--set", "mm=1"]) == 2
    assert "mm" in capsys.readouterr().err
    assert main(["equilibria", "lotka-volterra"]) == 0
    printed = capsys.readouterr()
    assert printed.err.startswith("Warning: ")
    assert "Warning" not in printed.out


@pytest.mark.parametrize(
    ("method", "path", "status"),
    [
        ("GET", "/healthz", 200),
        ("GET", "/metrics", 200),
        ("GET", "/api/v1/models", 200),
        ("GET", "/api/v1/openapi.json", 200),
        ("GET", "/api/v1/diagram", 405),
        ("POST", "/api/v1/nothing", 404),
        ("POST", "/api/v1/equilibria", 400),
        ("GET", "/lessons/refuge.toml", 200),
    ],
)
def test_a_route_keeps_its_status(method, path, status, client):
    with client.open(path, method=method) as response:
        assert response.status_code == status
        assert status == 200 or response.json["error"]


def test_python_names_import_in_a_checkout():
    script = """
from core.catalog import Entry, Paper, Preset, built_in, catalogue, entry, papers
from core.errors import InputError
from core.model import Model, Parameter, read_model, read_model_file, read_number, read_text
from pathlib import Path
import numpy as np

path = Path("tests/released/stored/course/models/voles.txt")
model = read_model(read_model_file(path))
assert read_text(path) == model.text and read_number("1/4", "It") == 0.25
assert (model.variables, model.dimension, model.warnings) == (("x", "y"), 2, ())
assert Parameter("m", 0.2, (0, 0.95)) in model.parameters
assert model.field(np.array([0, 2, *model.parameter_values({"d": 3})])).tolist() == [0, -6]
assert len(model.rates) == len(model.expanded_rates) == 2 and model.hints.until == 150
assert read_model("x' = e^x; e = 2").warnings[0].startswith("Line 1")

chosen = entry("holling3-refuge")
assert isinstance(chosen, Entry) and isinstance(chosen.model, Model) and isinstance(chosen.presets[0], Preset)
assert isinstance(papers()[chosen.id], Paper) and catalogue()[chosen.id] is built_in()[chosen.id]
point = np.array([[3, 1, *chosen.model.parameter_values({"c": 100})]])
assert chosen.broken_assumptions(point)[0].startswith("The paper assumes")
try:
    entry("nothing")
except InputError:
    print("refused")
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("refused\n", "")

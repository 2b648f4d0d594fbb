import json
import socket

import pandas as pd
import pytest

from refugia.cli import main

ANALYSES = [
    ["show", "holling3-refuge"],
    ["equilibria", "leslie-gower-competitor"],
    ["simulate", "holling3-refuge", "--from", "3,1", "--until", "50"],
    ["diagram", "holling3-refuge", "--vary", "m=0:0.9", "--no-cycles"],
    ["cycles", "holling3-refuge"],
]


@pytest.fixture
def model_file(tmp_path):
    (path := tmp_path / "my model.txt").write_text("kind' = 1 - kind; y' = -y")
    return str(path)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        *zip(ANALYSES, ["x' = ", "stable", "Stopped: end", "0.9375", "138.41"], strict=True),
        (["models"], "leslie-holling3"),
    ],
)
def test_tables_for_people(capsys, arguments, words):
    assert main(arguments) == 0
    assert words in capsys.readouterr().out


@pytest.mark.parametrize("arguments", ANALYSES, ids=lambda arguments: arguments[0])
def test_files_hold_the_answer(tmp_path, capsys, arguments):
    for suffix in ("csv", "json", "html"):
        assert main([*arguments, "--json", "--out", str(tmp_path / f"result.{suffix}")]) == 0
    assert json.loads((tmp_path / "result.json").read_text()) == json.loads(capsys.readouterr().out.splitlines()[0])
    assert pd.read_csv(tmp_path / "result.csv").size > 8
    assert "Plotly.newPlot" in (tmp_path / "result.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["attractors", "leslie-holling3", "--set", "delta=0.5005"], "60.593"),
        (["lyapunov", "holling3-refuge", "--set", "m=0.8", "--from", "2.5,0", "--until", "5000"], "-0.00194"),
        (["diagram", "holling3-refuge", "--vary", "m=0:0.9", "--vary", "b=0.1:0.4", "--no-cycles"], "hopf"),
        (
            ["regimes", "holling3-refuge", "--vary", "m=0.4:0.9", "--vary", "b=0.2:0.4", "--size", "8"],
            "equilibrium of x y",
        ),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_surveys_as_tables_and_files(tmp_path, capsys, arguments, words):
    assert main(arguments) == 0
    assert words in capsys.readouterr().out
    for suffix in ("csv", "html"):
        assert main([*arguments, "--out", str(tmp_path / f"result.{suffix}")]) == 0
    assert len(pd.read_csv(tmp_path / "result.csv")) >= 2


def test_a_diagram_as_csv_names_its_points(tmp_path):
    main(["diagram", "holling3-refuge", "--vary", "m=0:0.9", "--out", str(tmp_path / "d.csv")])
    table = pd.read_csv(tmp_path / "d.csv")
    assert table["period"].max() == pytest.approx(156.546806)
    rows = table.dropna(subset="point")
    assert dict(zip(rows["point"], rows["m"], strict=True)) == pytest.approx({"hopf": 0.36, "branch_point": 0.76})


def test_a_file_is_a_model_and_a_start_may_be_negative(capsys, model_file):
    assert main(["show", model_file, "--from", "-1,-2", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["rates"] == [2, 2]


def test_a_variable_may_share_a_columns_name(tmp_path, model_file):
    main(["equilibria", model_file, "--out", str(tmp_path / "e.csv")])
    assert (tmp_path / "e.csv").read_text().splitlines()[1].startswith("1.0,0.0,stable,node")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["equilibria", "holling3"], "Did you mean"),
        (["equilibria", "."], "cannot be read"),
        (["equilibria", "holling3-refuge", "--set", "m"], "NAME=VALUE"),
        (["equilibria", "holling3-refuge", "--set", "m=0,3"], "decimal point"),
        (["equilibria", "holling3-refuge", "--preset", "figure-9"], "figure-1"),
        (["equilibria", "holling3-refuge", "--out", "x.png"], ".csv"),
        (["equilibria", "holling3-refuge", "--out", "nowhere/x.csv"], "no folder"),
        (["diagram", "holling3-refuge", "--vary", "m=1"], "low and a high end"),
        (["serve", "--workers", "0"], "1 or more"),
    ],
)
def test_bad_input_exits_2(capsys, arguments, words):
    assert main(arguments) == 2
    assert words in capsys.readouterr().err


def test_a_port_in_use_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["serve", "--port", str(taken.getsockname()[1])]) == 2
    assert "another --port" in capsys.readouterr().err

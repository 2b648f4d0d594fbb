import csv
import io
import json

import numpy as np
import pandas as pd
import pytest

import refugia
from refugia.cli import main
from refugia.components.files import csv_of
from tests.pages.requests import called, saved, saving


@pytest.mark.parametrize(
    ("page", "plots", "query"),
    [
        ("explore", "portrait series", "b=0.25"),
        ("explore", "portrait projection-0-2", "model=leslie-gower-competitor"),
        ("bifurcation", "diagram portrait", "b=0.25&show=period,multipliers"),
        ("bifurcation", "diagram", "b=0.25&show=surface"),
        ("regimes", "map", "model=rosenzweig-macarthur-share"),
        ("refuge", "levels rhythms portrait-b", "b=0.25&show=laws"),
        ("solver", "track late errors", "model=leslie-gower-competitor&until=20"),
    ],
)
def test_every_kind_of_figure_exports_with_what_made_it(client, page, plots, query):
    for plot in plots.split():
        data = json.loads(saved(client, page, plot, "json", query))
        table = pd.read_csv(io.StringIO(saved(client, page, plot, "csv", query)))
        assert len(table) == sum(len(curve["x"]) for curve in data["series"]) > 10
        assert (table["version"][0], table["model"][0]) == (f"Refugia {refugia.__version__}", data["model"])
        assert {name: table[f"parameter {name}"][0] for name in data["parameters"]} == data["parameters"] != {}
        picture = called(client, *saving(page, plot, "svg", query))["figure-picture"]["data"]
        caption = picture["figure"]["layout"]["annotations"][-1]["text"]
        assert data["model"] in caption


def test_exported_levels_are_the_closed_form(client):
    series = json.loads(saved(client, "refuge", "levels", "json", "b=0.25"))["series"]
    prey = next(curve for curve in series if "nstable" in curve["name"] and curve["axes"]["y"] == "Prey")
    assert prey["y"] == pytest.approx(0.6 / (1 - np.array(prey["x"])), rel=1e-9)


@pytest.mark.parametrize("text", ["=1+1", "+x", "-x", "@x", " =x", "\tx", "TRUE", "mar1", "SEPT2", "'x"])
def test_text_stays_text_in_a_spreadsheet(text):
    rows = list(csv.reader(io.StringIO(csv_of(pd.DataFrame({text: [text], "x": [-1.5]})))))
    assert rows == [[f"'{text}", "x"], [f"'{text}", "-1.5"]]


def test_a_typed_name_stays_text_in_the_commands_table(tmp_path):
    (model := tmp_path / "model.txt").write_text("mar1' = 1 - mar1")
    assert main(["equilibria", str(model), "--out", str(tmp_path / "out.csv")]) == 0
    assert "'mar1" in pd.read_csv(tmp_path / "out.csv").columns

import json
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parents[2]


def executed(notebook, folder, monkeypatch, client=NotebookClient):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("IPYTHONDIR", str(folder))
    client(notebook, timeout=600, resources={"metadata": {"path": folder}}).execute()
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def test_the_example_finds_the_papers_thresholds(tmp_path, monkeypatch):
    notebook = nbformat.read(ROOT / "docs/holling3-refuge.ipynb", as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell("print(thresholds.to_json(orient='records', double_precision=15))"))
    outputs = executed(notebook, tmp_path, monkeypatch)
    rows = json.loads(outputs[-1]["text"])
    assert [row["point"] for row in rows] == ["hopf", "branch_point"]
    for column in ("computed", "formula"):
        assert [row[column] for row in rows] == pytest.approx([0.36, 0.76], abs=1e-12)
    printed = "".join(output.get("text", "") for output in outputs)
    assert "m = 0.15: cycle of x and y\nm = 0.5: equilibrium of x and y\nm = 0.8: equilibrium of x\n" in printed
    assert "Warning" not in printed
    shown = [output["data"] for output in outputs if "data" in output]
    assert sum("application/vnd.plotly.v1+json" in data for data in shown) == 3
    assert any("<td>hopf</td>" in data.get("text/html", "") for data in shown)


def test_long_work_shows_a_bar_and_takes_it_away(tmp_path, monkeypatch):
    seen = []

    class Watching(NotebookClient):
        def process_message(self, message, cell, index):
            seen.append(message["content"].get("data", {}).get("text/html"))
            return super().process_message(message, cell, index)

    # With no delay, all work counts as long.
    source = """
import refugia, refugia.library.progress as progress
progress._BAR_DELAY = progress._BAR_PAUSE = 0
diagram = refugia.diagram("holling3-refuge", {"m": (0, 0.9)})
quiet = refugia.cycles("holling3-refuge", progress=False)
"""
    outputs = executed(
        nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)]), tmp_path, monkeypatch, Watching
    )
    bars = [html for html in seen if html]
    shares = [float(html.split('"')[1]) for html in bars]
    assert all(html.startswith("<progress") for html in bars)
    assert shares == sorted(shares)
    assert shares[0] < 0.2 < 0.8 < shares[-1]
    assert [output["data"]["text/html"] for output in outputs if "data" in output] == [""]

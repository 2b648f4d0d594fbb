import json

import pytest

from core.catalog import catalogue
from core.survey.whole import unfold


def frame(client, page, query, *edits):
    response = client.post(f"/live/{page}", json={"query": query, "edits": edits})
    assert response.status_code == 200, response.json
    return response.json


def parts(client, page, job, query):
    lines = client.post(f"/live/{page}/{job}", json={"query": query}).text.split("\n")
    *found, last = [json.loads(line) for line in lines if line]
    assert last == {"finished": True}
    return found


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("m=0", "cycle for good, with a period of about 157"),
        ("m=0.36", "fade very slowly"),
        ("m=0.5", "The prey and predator settle at 1.2 and 1.3."),
        ("m=0.8", "The predator dies out, and the prey settles at 2.5."),
        ("m=0.8&from=", "The predator dies out"),
        ("m=0.5&from=1,0", "settle at 1.2 and 1.3"),
        ("model=holling2-alternative-food&preset=two-states&from=200,50", "depends on the start"),
        ("model=leslie-gower-competitor&m=0.6", "The competitor dies out"),
        ("model=leslie-gower-competitor&preset=pole", "break down"),
    ],
)
def test_the_sentence(client, query, words):
    assert words in frame(client, "explore", query)["texts"]["sentence"]


def test_a_deep_trough_is_remarked(client):
    notes = frame(client, "explore", "model=holling2-alternative-food&preset=figures-7-9")["notes"]["notes"]
    assert any("A real population would be gone" in note for note in notes)


@pytest.mark.parametrize("found", catalogue().values(), ids=catalogue())
def test_every_preset_and_slider_end_gives_a_picture(client, found):
    queries = [f"preset={preset.id}" for preset in found.presets]
    queries += [f"{p.name}={value}" for p in found.model.parameters for value in (*p.range, 0, -1, 1e12)]
    for query in queries:
        shown = frame(client, "explore", f"model={found.id}&{query}")
        assert shown["problems"] == []
        assert shown["texts"]["sentence"].endswith(".")


def test_a_refused_edit_leaves_the_setting(client):
    shown = frame(client, "explore", "m=0.3", ("set", "m", "abc"), ("set", "a", "0.6"))
    assert shown["query"] == "?model=holling3-refuge&m=0.3&a=0.6"
    assert shown["refused"] == [["set", "m"]]


def test_the_table_of_a_diagram_links_to_portraits(client):
    rows = parts(client, "bifurcation", "diagram", "b=0.25")[-1]["tables"]["points"][1:]
    assert [row[-1]["link"] for row in rows] == [f"/explore?model=holling3-refuge&m={m}&b=0.25" for m in (0.2, 0.7)]
    assert "predator can invade" in rows[1][2]


@pytest.mark.parametrize(
    ("query", "story"),
    [
        ("", "Below m = 0.36 the populations cycle; up to 0.76 they settle; above that the predator dies out."),
        ("range.m=0.4:0.7", "For every m from 0.4 to 0.7, the populations settle."),
        (
            "model=holling2-alternative-food",
            "Below δ₁ = 0.0259 the populations settle; up to 0.02596 they settle or cycle; up to 0.05825 they cycle; "
            "up to 0.06 they settle; above that the prey dies out.",
        ),
    ],
)
def test_the_range_in_words(client, query, story):
    assert parts(client, "bifurcation", "diagram", query)[-1]["texts"]["sentence"] == story


@pytest.mark.parametrize("found", catalogue().values(), ids=catalogue())
def test_every_view_of_a_diagram_is_drawn(client, found):
    for view in ("show=period,multipliers", "show=surface", f"log={found.model.variables[0]}", "span=0.4993:0.4994"):
        assert parts(client, "bifurcation", "diagram", f"model={found.id}&{view}")[-1]["figures"]["diagram"]["data"]


def test_cycles_follow_a_frame_and_are_then_remembered(client):
    query = "model=leslie-holling3&delta=0.5005"
    assert frame(client, "explore", query)["jobs"] == {"cycles": None}
    rows = parts(client, "explore", "cycles", query)[-1]["tables"]["cycles"]
    assert [(row[0]["text"], row[1]) for row in rows[1:]] == [("Unstable", "33.455"), ("Stable", "60.593")]
    assert frame(client, "explore", query)["tables"]["cycles"] == rows


def test_a_closed_connection_stops_the_work(client, monkeypatch):
    steps = []

    def watched(*arguments):
        try:
            for progress in unfold(*arguments):
                steps.append(progress.share)
                yield progress
        finally:
            steps.append("closed")

    monkeypatch.setattr("pages.diagram_job.unfold", watched)
    response = client.post("/live/bifurcation/diagram", json={"query": "a=0.51"}, buffered=False)
    assert json.loads(next(response.response))["progress"]
    response.close()
    assert steps[-1] == "closed"
    assert max(steps[:-1]) < 1

import pytest

from core.catalog import catalogue


def frame(client, page, query, *edits):
    response = client.post(f"/live/{page}", json={"query": query, "edits": edits})
    assert response.status_code == 200, response.json
    return response.json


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
    notes = frame(client, "explore", "model=holling2-alternative-food&preset=figures-7-9")["notes"]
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
    rows = frame(client, "bifurcation", "b=0.25")["tables"]["points"][1:]
    assert [row[0]["link"] for row in rows] == [f"/explore?model=holling3-refuge&m={m}&b=0.25" for m in (0.2, 0.7)]
    assert "predator can invade" in rows[1][2]

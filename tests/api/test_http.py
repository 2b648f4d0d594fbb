import pytest

MODEL = {"model": "holling3-refuge"}


def test_health(client):
    assert client.get("/healthz").status_code == 200


def test_models(client):
    ids = [model["id"] for model in client.post("/api/v1/models").json["models"]]
    assert ids[:5] == [
        "holling3-refuge",
        "leslie-gower-competitor",
        "leslie-holling3",
        "holling2-alternative-food",
        "refuge-additional-food",
    ]


def test_show_reads_text(client):
    answer = client.post(
        "/api/v1/show", json={"text": "x' = r/x; y' = x y; r = 2; x(0) = 1; y(0) = r", "from": [0, 3]}
    ).json
    assert (answer["variables"], answer["parameters"]) == (["x", "y"], {"r": 2})
    assert (answer["initial"], answer["rates"]) == ([1, 2], [None, 0])
    assert "undefined" in answer["warnings"][0]


def test_diagram(client):
    answer = client.post("/api/v1/diagram", json=MODEL | {"set": {"b": 0.25}, "vary": {"m": [0, 0.9]}}).json
    onsets = [point["parameters"]["m"] for point in answer["points"] if point["kind"] in ("hopf", "branch_point")]
    assert onsets == pytest.approx([1 - 3.2 * 0.25, 1 - 1.2 * 0.25])


def test_a_value_overrides_a_preset_and_a_window_narrows_the_search(client):
    body = MODEL | {"preset": "figure-5", "set": {"b": "1/10"}, "window": {"x": [4, 9]}}
    assert [e["state"] for e in client.post("/api/v1/equilibria", json=body).json["equilibria"]] == [
        pytest.approx({"x": 5, "y": 0})
    ]


@pytest.mark.parametrize(
    ("command", "body", "words"),
    [
        ("equilibria", {"model": "holing3-refuge"}, "Did you mean holling3-refuge"),
        ("equilibria", {"model": "README.md"}, "There is no model"),
        ("equilibria", {}, "either"),
        ("equilibria", [], "JSON object"),
        ("equilibria", MODEL | {"set": {"alpah": 1}}, "Did you mean alpha"),
        ("equilibria", MODEL | {"set": {"m": float("nan")}}, "finite number"),
        ("equilibria", MODEL | {"set": [1]}, "object keyed by name"),
        ("equilibria", MODEL | {"sett": {}}, "Did you mean set"),
        ("equilibria", MODEL | {"window": {"q": [0, 1]}}, "no variable 'q'"),
        ("equilibria", {"text": "x' = (1"}, "Line 1"),
        ("simulate", MODEL | {"from": [1]}, "x and y"),
        ("simulate", MODEL | {"from": [-1, 1]}, "below zero"),
        ("simulate", MODEL | {"until": 0}, "above zero"),
        ("simulate", MODEL | {"rtol": 5}, "between"),
        ("diagram", MODEL | {"vary": {"m": [0.9, 0]}}, "reversed"),
        ("diagram", MODEL | {"vary": {"m": [0.3, 0.3 + 1e-12]}}, "too narrow"),
        ("diagram", MODEL | {"vary": {"x": [0, 1]}}, "variable, not a parameter"),
        ("regimes", MODEL | {"vary": {"m": [0, 1]}}, "Vary two parameters"),
        ("regimes", MODEL | {"vary": {"m": [0, 1], "b": [0.1, 1]}, "size": 2.5}, "whole number"),
        ("diagram", MODEL, "Vary one parameter"),
    ],
)
def test_bad_input_gets_400_and_the_cause(client, command, body, words):
    response = client.post(f"/api/v1/{command}", json=body)
    assert response.status_code == 400
    assert words in response.json["error"]


def test_other_refusals_are_json_too(client):
    responses = [
        client.post("/api/v1/show", data="{"),
        client.post("/api/v1/nothing"),
        client.get("/api/v1/show"),
        client.post("/api/v1/show", json={"text": "#" * 2_000_000}),
    ]
    assert [response.status_code for response in responses] == [400, 404, 405, 413]
    assert all(response.json["error"] for response in responses)

import json

import pytest

from refugia.core.catalog import catalogue
from refugia.core.errors import InputError
from refugia.live.address import read_address
from refugia.live.packing import packed, unpacked
from refugia.live.shell import page_at
from tests.pages.requests import frame, parts

MARKUP = "<a href='//x'>$\\alpha$ %{x}</a>"
MODELS = {
    "line": "x' = r x (1 - x/K) - x^2/(1 + x^2); r = 0.5; K = 10",
    "signed": "v' = v - v^3/3 - w + I; w' = e (v + 0.7 - 0.8 w); I = 0.2 in [0, 0.3]; e = 0.08\nplot log_v = log(v)",
    "four": "a' = 1 - a; b' = a - b; c' = b - p c; d' = c - q d; p = 1; q = 2",
    "labelled": "x' = x (1 - x - y); y' = y (k x - d); k = 2; d = 1\n"
    + "".join(f"@ {key}: {MARKUP}\n" for key in ("title", "label x", "label y", "label k", "label d")),
}


def address(text, keys=""):
    return f"?model=typed{keys}#text={packed(text)}"


def test_a_link_of_the_first_format_opens():
    assert unpacked("1.eNqrUFewVdCtAAAG_wHC.end") == "x' = -x"


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("page", ["explore", "bifurcation", "regimes", "refuge", "solver", "editor"])
def test_a_typed_model_works_on_every_page(client, name, page):
    query = address(MODELS[name], "&colour=mean.x" * (name == "labelled"))
    assert page_at(f"/{page}", query)[1]["live"] == page
    first = frame(client, page, query)
    shown = [first, *(part for job in first["jobs"] for part in parts(client, page, job, query))]
    figures = {plot: figure for part in shown for plot, figure in part["figures"].items()}
    assert (first["query"], first["problems"]) == (query, [])
    assert figures
    drawn = json.dumps([[figure["data"], figure["layout"]] for figure in figures.values()])
    assert not any(piece in drawn for piece in ("<a ", "$", "%{x}<"))


def test_a_link_cut_anywhere_says_so():
    whole = address(MODELS["line"], "&r=0.4")
    for end in range(len("?model=t"), len(whole) - len(".end")):
        with pytest.raises(InputError, match="cut short"):
            read_address(whole[:end], True)
    assert "cut short" in str(page_at("/explore", whole[:-20])[0])


def test_a_later_format_is_named():
    with pytest.raises(InputError, match="later version"):
        unpacked("2.abc.end")


def test_a_page_that_needs_parameters_says_so():
    assert "varies 2 parameters, and the model has 1" in str(page_at("/regimes", address("x' = -k x; k = 1"))[0])


def test_variables_that_may_be_negative_are_no_populations(client):
    shown = frame(client, "explore", address(MODELS["signed"]), ["start", "", "v=-1,w=-0.5"])
    assert "~-1,-0.5" in shown["query"]
    assert shown["texts"]["sentence"].startswith("Variables v and w settle")
    assert [trace["name"] for trace in shown["figures"]["series"]["data"]] == ["v", "w", "log_v"]


def test_axes_are_chosen_and_kept_in_the_address(client):
    shown = frame(client, "explore", address(MODELS["four"]), ["axis", "0", "d"], ["axis", "2", "b"])
    assert "axes=d,c,b#" in shown["query"]
    assert shown["figures"]["projection-0-2"]["names"] == {"x": "d", "y": "b"}


def test_a_fault_keeps_the_last_model_and_is_placed(client):
    query = address("x' = -gamma x; gamma = 1")
    shown = frame(client, "editor", query, ["text", "", "gamma = 1\nx' = -gama x"])
    assert (shown["query"], shown["fault"]["line"], shown["fault"]["column"]) == (query, 2, 7)
    assert "Did you mean gamma?" in shown["fault"]["message"]


def test_a_slider_outlasts_an_edit_of_something_else(client):
    query = address("x' = a - b x; a = 1; b = 1", "&a=1.5&b=1.5")
    assert frame(client, "editor", query, ["text", "", "x' = a - b x^2; a = 1; b = 2"])["query"].startswith(
        "?model=typed&a=1.5#"
    )


@pytest.mark.parametrize("model", catalogue())
def test_a_catalogue_model_opens_in_the_editor(client, model):
    own = frame(client, "editor", f"?model={model}")
    typed = frame(client, "editor", own["query"], ["text", "", own["source"]["text"] + "\n"])
    assert typed["query"].startswith("?model=typed#")
    assert (typed["tables"]["equilibria"], typed["sliders"]) == (own["tables"]["equilibria"], own["sliders"])


def test_labels_stay_text_in_a_spreadsheet(client):
    query = address("x' = -x; y' = -y\n@ label x: =HYPERLINK(1)")
    text = client.post("/export/explore/portrait.csv", json={"query": query}).text
    assert "'=HYPERLINK(1), x" in text
    assert ',"=' not in text
    assert "\n=" not in text.partition("\"x' =")[0]

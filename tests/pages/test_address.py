import pytest
from hypothesis import given
from hypothesis import strategies as st

from refugia.core.catalog import catalogue, entry
from refugia.core.errors import InputError
from refugia.live.address import read_address, write_address
from refugia.live.edits import edited

NUMBERS = st.sampled_from(["0", "0.3", "1/3", "-2", "1e-9", "4e22", "oops", ""])
EDITS = st.one_of(
    st.tuples(st.sampled_from(["set", "low", "high", "narrow", "widen"]), st.sampled_from(["delta1", "r2"]), NUMBERS),
    st.tuples(st.just("preset"), st.sampled_from(["figure-2", "figures-7-9"]), st.just("")),
    st.tuples(st.sampled_from(["zoom", "toggle-log"]), st.sampled_from("NP"), st.sampled_from(["1:2", "-1:1", ""])),
    st.sampled_from(
        [
            ("start", "", "N=1,P=2"),
            ("from", "", ""),
            ("until", "", "5"),
            ("toggle-layer", "field", ""),
            ("toggle-show", "period", ""),
            ("span", "", "0.02:0.03"),
            ("against", "", "r2"),
            ("vary", "", "r2"),
            ("colour", "", "min.N"),
            ("place", "", "0.02,0.1"),
        ]
    ),
)


@given(st.lists(EDITS, max_size=8))
def test_an_address_gives_back_its_setting(edits):
    setting, _ = read_address("model=holling2-alternative-food", True)
    for edit in edits:
        try:
            setting = edited(setting, *edit, True)
        except InputError:
            continue
    assert read_address(write_address(setting, True), True) == (setting, [])
    assert all(low <= setting.values[name] <= high for name, (low, high) in setting.ranges.items())


def test_addresses_are_readable():
    query = "?model=holling3-refuge&m=0.3&range.m=0.2:0.4&from=3,1~1,3&log=x&zoom.y=0.5:1.5"
    assert write_address(read_address(query + "&utm_source=mail", True)[0], True) == query


def test_a_parameter_may_share_a_pages_key(monkeypatch):
    text = "x' = until - model x - preset; y' = -y; until = 1, model = 1, preset = 0"
    fields = entry("holling3-refuge").model_dump() | {"id": "clash", "text": text, "lead": "until"}
    monkeypatch.setitem(catalogue(), "clash", type(entry("holling3-refuge"))(**fields))
    setting, problems = read_address("model=clash&until=2&page.until=30&set.model=4&preset=0.5", True)
    assert (setting.values, setting.until, problems) == ({"until": 2, "model": 4, "preset": 0.5}, 30, [])
    assert read_address(write_address(setting, True), True) == (setting, [])


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        ("alpah=1", "Did you mean alpha"),
        ("a=nan", "finite"),
        ("range.m=1:0", "reversed"),
        ("from=1", "x and y"),
        ("until=-1", "above zero"),
        ("zoom.q=0:1", "no variable"),
        ("log=x&zoom.x=0:1", "log axis"),
        ("hide=all", "no layer"),
        ("preset=nope", "no preset"),
        ("%ff=%", "no parameter"),
        ("eye=1", "three numbers"),
    ],
)
def test_damage_is_named_and_the_rest_is_kept(damage, words):
    setting, (problem,) = read_address(f"model=holling3-refuge&{damage}&m=0.3", True)
    assert words in problem
    assert setting.values["m"] == 0.3

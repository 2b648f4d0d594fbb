import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["refugia", "pages", "components", "api"]
LAYERS += ["core.survey", "core.catalog", "core.continuation", "core.flow", "core.model"]
FOREIGN = {"core": {"dash", "plotly", "flask"}, "api": {"dash", "plotly"}}


def imports_of(package):
    paths = (ROOT / package.replace(".", "/")).rglob("*.py")
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_bytes()))]
    names = [f"{node.module}.{own.name}" for node in nodes if isinstance(node, ast.ImportFrom) for own in node.names]
    names += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert names
    return names


@pytest.mark.parametrize("layer", LAYERS[1:])
def test_imports_point_down(layer):
    above = tuple(f"{own}." for own in ["app", "benchmarks", "tests", *LAYERS[: LAYERS.index(layer)]])
    assert [name for name in imports_of(layer) if f"{name}.".startswith(above)] == []


@pytest.mark.parametrize("package", FOREIGN)
def test_the_lower_layers_know_no_dashboard(package):
    assert not {name.partition(".")[0] for name in imports_of(package)} & (FOREIGN[package] | set(LAYERS[:3]))

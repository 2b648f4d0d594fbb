import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FORBIDDEN = {
    "core": {"dash", "plotly", "flask", "api", "components", "pages", "refugia"},
    "api": {"dash", "plotly", "components", "pages", "refugia"},
    "components": {"pages", "refugia"},
}


@pytest.mark.parametrize("package", FORBIDDEN)
def test_imports_point_down(package):
    nodes = [node for path in (ROOT / package).rglob("*.py") for node in ast.walk(ast.parse(path.read_bytes()))]
    names = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    names += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert names
    assert not {name.partition(".")[0] for name in names} & FORBIDDEN[package]

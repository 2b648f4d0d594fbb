"""Each way to install Refugia, used from a folder whose own modules have the names of ours."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from tests.api.test_launch import SERVE, assert_serves

ROOT = Path(__file__).parents[2]
LINKS = "api", "assets", "components", "core", "pages"
OPENING = """
import sys
path = list(sys.path)
import refugia
assert not {"numpy", "numba", "dash", "pandas"} & set(sys.modules), "importing it must stay quick"
model = refugia.load("holling3-refuge").with_parameters(b=0.25)
assert refugia.show(model, (1, 0)).rates.tolist() == [0.25, 0]
"""
DIAGRAM = """
diagram = refugia.diagram(model, {"m": (0, 0.9)})
assert (diagram.points[0].kind, diagram.warnings) == ("hopf", [])
assert abs(diagram.points[0].parameters["m"] - 0.2) < 1e-12
assert len(diagram.to_frame()) and diagram.to_json()["points"] and diagram.plot().data
"""
CLOSING = """
assert sys.path == path
assert not {"api", "app", "assets", "components", "core", "pages"} & set(sys.modules)
import core, pages.home
print(core.OWNER, pages.home.OWNER, refugia.__file__)
"""


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def folder(tmp_path):
    (own := tmp_path / "work" / "pages").mkdir(parents=True)
    for path in (own / "home.py", own.with_name("core.py")):
        path.write_text("OWNER = 'mine'")
    for name in ("api", "app", "components"):
        own.with_name(f"{name}.py").write_text("raise SystemExit('a module of the user was imported')")
    return own.parent


@pytest.fixture
def checkout(tmp_path):
    """A copy as Git makes it on Windows, with a text file for each link."""
    copy = tmp_path / "checkout"
    shutil.copytree(ROOT, copy, symlinks=True, ignore=shutil.ignore_patterns(".*", "__pycache__", "dist"))
    for name in LINKS:
        (copy / "refugia" / name).unlink()
        (copy / "refugia" / name).write_text(f"../{name}")
    return copy


def installed(tmp_path, *what):
    """The Python of a new environment, which borrows our dependencies but not our Refugia."""
    venv.create(environment := tmp_path / "environment")
    python = environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    site = Path(run(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))").strip())
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    run(python, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--no-index", "--ignore-installed", *what)
    return python, site


def built(source, target, kind="wheel"):
    run(sys.executable, "-m", "hatchling", "build", "-t", kind, "-d", target, cwd=source)
    (made,) = target.iterdir()
    return made


def assert_works(python, folder, script, within, **environment):
    owner, other, place = run(python, "-c", script, cwd=folder, env=os.environ | environment).split(maxsplit=2)
    assert (owner, other) == ("mine", "mine")
    assert Path(place.strip()).is_relative_to(within)


def test_a_wheel(tmp_path, folder):
    wheel, cache = built(ROOT, tmp_path / "dist"), {"REFUGIA_CACHE": str(tmp_path / "kernels")}
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.partition("/")[0].partition("-")[0] for name in names} == {"refugia"}
    assert "refugia/py.typed" in names
    python, site = installed(tmp_path, wheel)
    serve = f"import os; os.chdir({str(folder)!r}); from refugia.cli import main; main({SERVE})"
    assert_serves([str(python), "-c", serve], **cache)
    assert_works(python, folder, OPENING + DIAGRAM + CLOSING, site, **cache)
    assert "saddle" in run(python, "-m", "refugia", "equilibria", "holling3-refuge", cwd=folder, env=os.environ | cache)


def test_an_editable_install(tmp_path, folder):
    python, _ = installed(tmp_path, "--editable", ROOT)
    assert_works(python, folder, OPENING + DIAGRAM + CLOSING, ROOT)


@pytest.mark.skipif(not shutil.which("git"), reason="needs Git")
def test_a_git_url(tmp_path, folder, checkout):
    run("git", "init", cwd=checkout)
    run("git", "add", ".", cwd=checkout)
    run("git", "-c", "user.name=Test", "-c", "user.email=test@example.org", "commit", "-m", "All", cwd=checkout)
    python, site = installed(tmp_path, f"git+{checkout.as_uri()}")
    assert_works(python, folder, OPENING + CLOSING, site, REFUGIA_CACHE=str(tmp_path / "kernels"))


def test_a_checkout_without_links(tmp_path, folder, checkout):
    python, _ = installed(tmp_path, "--editable", checkout)
    assert_works(python, folder, OPENING + CLOSING, checkout, REFUGIA_CACHE=str(tmp_path / "kernels"))


def test_the_wheel_is_the_same_without_links_and_from_a_source_archive(tmp_path, checkout):
    shutil.unpack_archive(built(ROOT, tmp_path / "archive", "sdist"), tmp_path / "unpacked")
    sources = ROOT, checkout, *(tmp_path / "unpacked").iterdir()
    wheels = [zipfile.ZipFile(built(source, tmp_path / str(index))) for index, source in enumerate(sources)]
    first, *others = (
        {info.filename: info.CRC for info in wheel.infolist() if "RECORD" not in info.filename} for wheel in wheels
    )
    assert others == [first, first]

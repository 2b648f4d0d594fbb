"""The command line's grammar. It imports nothing heavy, so that help is instant."""

import argparse
import re
from difflib import get_close_matches

from refugia import __version__

_ANALYSES = {
    "show": "how a model was read",
    "export": "a model as text, an XPPAUT file, LaTeX or a SciPy script",
    "equilibria": "every equilibrium, with its eigenvalues",
    "simulate": "one orbit",
    "cycles": "every limit cycle, stable or not",
    "attractors": "where orbits end up",
    "lyapunov": "the Lyapunov spectrum of one orbit",
    "diagram": "every branch along one parameter, or every curve of special points in two",
    "regimes": "the attractors on a grid over two parameters",
}


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "refugia", description="Explore predator-prey models. With no command, start the dashboard.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"refugia {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def add(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
        )

    serve = add("serve", "the dashboard")
    serve.add_argument("--host", help="the address to listen on (default: REFUGIA_HOST, or 127.0.0.1)")
    serve.add_argument("--port", type=int, help="(default: REFUGIA_PORT, or 8050)")
    serve.add_argument("--workers", type=int, help="processes (default: REFUGIA_WORKERS, or 1)")
    serve.add_argument("--no-browser", action="store_true", help="do not open a browser")
    _add_output(add("models", "the catalogue"))
    audit = add("audit", "each paper's claims beside the computed result")
    audit.add_argument("model", nargs="?", metavar="MODEL", help="an id from `refugia models` (default: every paper)")
    _add_output(audit)
    lessons = add("lessons", "the lessons, each with its numbers checked against the equations")
    lessons.add_argument("files", nargs="*", metavar="FILE", help="lesson files of your own to check")
    for name, summary in _ANALYSES.items():
        _add_analysis(add(name, summary), name)

    if not arguments or (arguments[0].startswith("--") and arguments[0] not in ("--help", "--version")):
        arguments = ["serve", *arguments]
    elif arguments[0] not in commands.choices and (guess := get_close_matches(arguments[0], commands.choices, n=1)):
        parser.error(f"there is no command {arguments[0]!r}. Did you mean {guess[0]}?")
    return parser.parse_args(_joined(arguments))


def _add_analysis(parser: argparse.ArgumentParser, name: str) -> None:
    parser.add_argument("model", metavar="MODEL", help="an id from `refugia models`, or a file of model text or XPPAUT")
    if name in ("show", "simulate", "lyapunov", "export"):
        parser.add_argument("--from", metavar="X,Y", help="the state, in the order of the equations")
    if name in ("simulate", "lyapunov", "export"):
        parser.add_argument("--until", metavar="T", help="the time to stop at")
    if name == "export":
        parser.add_argument(
            "--to", metavar="FORMAT", help="text, ode, latex or python (default: by the ending of --out)"
        )
    if name in ("simulate", "lyapunov"):
        parser.add_argument("--rtol", metavar="R", help="the relative error allowed in a step (default: 1e-8)")
    if name in ("diagram", "regimes"):
        parser.add_argument("--vary", action="append", required=True, metavar="P=LO:HI", help="a parameter's range")
        parser.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler, for work in two parameters")
    if name == "regimes":
        parser.add_argument("--size", metavar="N", help="cells along each side (default: 100)")
    if name == "diagram":
        parser.add_argument("--no-cycles", action="store_true", help="follow equilibria only")
    parser.add_argument("--set", action="append", metavar="NAME=VALUE", help="a parameter's value; repeatable")
    parser.add_argument("--preset", metavar="ID", help="one of the model's presets")
    parser.add_argument("--window", action="append", metavar="VAR=LO:HI", help="where to search; repeatable")
    _add_output(parser, ".txt, .ode, .tex or .py" if name == "export" else ".csv, .json or .html")


def _add_output(parser: argparse.ArgumentParser, endings: str = ".csv or .json") -> None:
    parser.add_argument("--json", action="store_true", help="print JSON in place of a table")
    parser.add_argument("--out", metavar="FILE", help=f"write a {endings} file")


def _joined(arguments: list[str]) -> list[str]:
    """argparse would take the value in `--from -1,2` for an option."""
    joined: list[str] = []
    for argument in arguments:
        if joined and joined[-1] in ("--from", "--until", "--rtol") and re.match(r"-[^-]", argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined

"""A model as a LaTeX document, from which the equations and the table can be copied."""

import unicodedata

from refugia.core.model.export.document import Document, Written
from refugia.core.model.latex import GREEK, equations, formula, symbol
from refugia.core.model.syntax import number_node

_ESCAPES = str.maketrans(
    {sign: "\\" + sign for sign in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "−": "$-$"}
    | {letter: f"$\\{name}$" for name, letter in GREEK.items()}
)
_BEYOND_PDFLATEX = "Some letters are beyond pdfLaTeX. Use LuaLaTeX, with a font that has them."


def as_tex(document: Document) -> Written:
    model, labels = document.model, document.hints.labels
    amounts = document.values | dict(zip(model.variables, document.start, strict=True))
    rows = [
        f"  ${symbol(name)}{'(0)' if name in model.variables else ''}$ & ${formula(number_node(value))}$ & "
        f"{labels.get(name, '').translate(_ESCAPES)} \\\\"
        for name, value in amounts.items()
    ]
    lines = [
        r"\documentclass{article}",
        r"\usepackage{amsmath}",
        r"\begin{document}",
        rf"\section*{{{document.hints.title.translate(_ESCAPES)}}}" if document.hints.title else "",
        document.source.translate(_ESCAPES),
        r"\begin{align}",
        " \\\\\n".join(f"  {left} &= {right}" for left, right in equations(model)),
        r"\end{align}",
        r"\begin{tabular}{lrl}",
        r"  Name & Value & Meaning \\ \hline",
        *rows,
        r"\end{tabular}",
        r"\end{document}",
    ]
    text = "\n".join(filter(None, lines)) + "\n"
    foreign = any(sign.isalpha() and not unicodedata.name(sign, "").startswith("LATIN") for sign in set(text))
    return Written(text, [_BEYOND_PDFLATEX] if foreign else [])

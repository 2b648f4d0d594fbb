"""From model text to exact, symbolic Equations, and from those to a Model with machine code."""

from refugia.core.model.build import read_model
from refugia.core.model.equations import Equations, Parameter
from refugia.core.model.files import read_model_file, read_text
from refugia.core.model.model import Model
from refugia.core.model.reader import read_equations
from refugia.core.model.values import read_number

__all__ = [
    "Equations",
    "Model",
    "Parameter",
    "read_equations",
    "read_model",
    "read_model_file",
    "read_number",
    "read_text",
]

"""From model text to a Model with exact derivatives and machine code."""

from refugia.core.model.build import read_model
from refugia.core.model.files import read_model_file, read_text
from refugia.core.model.model import Model, Parameter
from refugia.core.model.values import read_number

__all__ = ["Model", "Parameter", "read_model", "read_model_file", "read_number", "read_text"]

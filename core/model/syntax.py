"""Model text as a tree, in the order and the shape in which it was written."""

from dataclasses import dataclass
from typing import Literal

from core.errors import ModelError


@dataclass(frozen=True)
class Node:
    """A formula. A sum's subtracted terms are `negative` nodes, and a product's divisors `divisor` nodes."""

    kind: Literal["number", "name", "call", "group", "negative", "sum", "product", "divisor", "power"]
    line: int
    column: int
    text: str = ""
    children: tuple["Node", ...] = ()

    def error(self, reason: str) -> ModelError:
        return ModelError(reason, self.line, self.column)


@dataclass(frozen=True)
class Statement:
    kind: Literal["equation", "initial", "function", "assignment", "bounds"]
    name: Node
    formulas: tuple[Node, ...]
    arguments: tuple[Node, ...] = ()

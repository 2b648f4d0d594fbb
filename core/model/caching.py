"""Properties that are worked out when first needed."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class computed_once(Generic[Value]):
    """A cached property that no second thread overwrites, which would free code that a kernel is still running."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, owner: object, _type: type | None = None) -> Value:
        return vars(owner).setdefault(self._compute.__name__, self._compute(owner))

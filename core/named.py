"""Values by name, which cannot be changed."""

from collections.abc import Iterable
from typing import Any, NoReturn, TypeVar

import numpy as np

from refugia.core.arrays import Floats

Value = TypeVar("Value")


class Named(dict[str, Value]):
    """It is a dict, so that pandas, `json` and `**` take it as it is."""

    def _refuse(self, *_arguments: Any, **_keywords: Any) -> NoReturn:
        raise TypeError("A result cannot be changed. Make a copy with dict() first.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return Named, (dict(self),)

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    @property
    def array(self) -> Floats:
        """The values in order."""
        return np.array(list(self.values()))


def named(names: Iterable[str], values: Floats) -> Named[float]:
    # Adding zero turns -0.0 into 0.0.
    return Named(zip(names, (values + 0.0).tolist(), strict=True))

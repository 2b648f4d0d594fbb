"""Numbers as a reader wants them."""

from collections.abc import Iterable


def number_text(value: float, digits: int = 4) -> str:
    rounded = float(f"{value + 0.0:.{digits}g}")
    text = f"{rounded:.0f}" if 10**digits <= abs(rounded) < 1e7 else f"{rounded:.{digits}g}"
    return text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-").replace("-", "−")


def eigenvalues_text(values: Iterable[complex], digits: int = 3) -> str:
    """A conjugate pair is written once, with ±."""
    parts = [
        number_text(value.real, digits) + (f" ± {number_text(value.imag, digits)}i" if value.imag else "")
        for value in values
        if value.imag >= 0
    ]
    return ", ".join(parts)


def state_text(values: Iterable[float], digits: int = 4) -> str:
    return f"({', '.join(number_text(value, digits) for value in values)})"


def written(number: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(number) + 0.0).removesuffix(".0").replace("e+", "e")

"""Model text from a choice of the usual ingredients."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from refugia.core.errors import unknown


class Choice(NamedTuple):
    label: str
    options: dict[str, str]


_SWITCH = {"no": "No", "yes": "Yes"}
# The first option of each is the usual one.
CHOICES = {
    "growth": Choice("Prey growth", {"logistic": "Logistic", "exponential": "Exponential", "allee": "Allee effect"}),
    "response": Choice(
        "Response",
        {
            "holling2": "Holling II",
            "holling1": "Holling I",
            "holling3": "Holling III",
            "holling4": "Holling IV",
            "beddington": "Beddington-DeAngelis",
            "ratio": "Ratio-dependent",
        },
    ),
    "refuge": Choice("Refuge", {"share": "A hidden share", "number": "A hidden number", "none": "None"}),
    "predator": Choice(
        "Predator",
        {
            "conversion": "Conversion",
            "leslie": "Leslie-Gower",
            "alternative": "Alternative food",
            "additional": "Additional food",
        },
    ),
    "harvesting": Choice("Harvesting", _SWITCH),
    "fear": Choice("Fear", _SWITCH),
    "competitor": Choice("Competitor", _SWITCH),
}

_GROWTH = {"exponential": "r x", "logistic": "r x (1 - x/K)", "allee": "r x (1 - x/K) (x - A)/K"}
_EXPOSED = {"none": "x", "share": "(1 - m) x", "number": "max(x - m, 0)"}
# A predator's intake is a times the first over the second, with n prey exposed.
_RESPONSES = {
    "holling1": ("n", ""),
    "holling2": ("n", "h + n"),
    "holling3": ("n^2", "h^2 + n^2"),
    "holling4": ("n", "h + n + n^2/i"),
    "beddington": ("n", "h + n + w y"),
    "ratio": ("n", "h y + n"),
}
_PREDATORS = {
    "conversion": "e intake y - d y",
    "leslie": "s y (1 - y/(c + q n))",
    "alternative": "e intake y + s y (1 - y/Q)",
    "additional": "e food y - d y",
}
_REFUGES = {
    "share": ("0.2 in [0, 0.95]", "Share of the prey in the refuge"),
    "number": ("0.5 in [0, 9.5]", "Number of prey in the refuge"),
}
_PARAMETERS = {
    "r": ("1 in [0.1, 3]", "Prey growth rate"),
    "K": ("10 in [1, 20]", "Prey carrying capacity"),
    "A": ("0.5 in [0, 5]", "Fewest prey that can grow"),
    "a": ("1.2 in [0.1, 3]", "Attack rate"),
    "h": ("2 in [0.2, 6]", "Half-saturation constant"),
    "i": ("20 in [1, 50]", "How many prey it takes to deter a predator"),
    "w": ("0.5 in [0, 3]", "Interference among predators"),
    "e": ("0.5 in [0.1, 1]", "Predators born per prey eaten"),
    "d": ("0.3 in [0.05, 0.8]", "Predator death rate"),
    "s": ("0.2 in [0.02, 1]", "Predator growth rate"),
    "q": ("0.8 in [0.1, 3]", "Predators that one prey supports"),
    "c": ("0.1 in [0.01, 2]", "Predators supported with no prey"),
    "Q": ("0.5 in [0.05, 4]", "Predators that other food supports"),
    "xi": ("0.3 in [0, 3]", "Quantity of additional food"),
    "alpha": ("1 in [0, 4]", "Its handling time, against the prey's"),
    "f": ("0.2 in [0, 3]", "Strength of fear"),
    "H_x": ("0.05 in [0, 1]", "Harvesting of the prey"),
    "H_y": ("0.02 in [0, 0.5]", "Harvesting of the predator"),
    "g": ("0.6 in [0.1, 2]", "Competitor growth rate"),
    "L": ("5 in [1, 20]", "Competitor carrying capacity"),
    "b_x": ("0.02 in [0, 0.3]", "Harm done to the prey by the competitor"),
    "b_z": ("0.04 in [0, 0.3]", "Harm done to the competitor by the prey"),
}


def built_text(chosen: Mapping[str, str]) -> str:
    """A choice that is left out is the usual one."""
    for key, option in chosen.items():
        if key not in CHOICES:
            raise unknown("choice", key, CHOICES)
        if option not in CHOICES[key].options:
            raise unknown(f"option of {key}", option, CHOICES[key].options)
    choices = {key: next(iter(choice.options)) for key, choice in CHOICES.items()} | dict(chosen)
    formulas = _formulas(choices)
    used = set(re.findall(r"\w+", " ".join(formulas)))
    known = ({"m": _REFUGES[choices["refuge"]]} if choices["refuge"] in _REFUGES else {}) | _PARAMETERS
    parameters = {name: about for name, about in known.items() if name in used}
    species = {name: text for name, text in (("x", "prey"), ("y", "predator"), ("z", "competitor")) if name in used}
    blocks = [
        formulas,
        [f"{name} = {value}" for name, (value, _) in parameters.items()],
        [", ".join(f"{name}(0) = {value}" for name, value in zip(species, (5, 1, 2), strict=False))],
        [f"@ label {name}: {text}" for name, text in (species | {k: v[1] for k, v in parameters.items()}).items()],
    ]
    return "\n\n".join(map("\n".join, blocks)) + "\n"


def _formulas(choices: Mapping[str, str]) -> list[str]:
    harvesting, fear, competitor = (choices[key] == "yes" for key in ("harvesting", "fear", "competitor"))
    top, bottom = _RESPONSES[choices["response"]]
    fed = choices["predator"] == "additional"
    if bottom and fed:
        bottom += " + alpha xi"
    over = f"/({bottom})" if bottom else ""
    prey, predator = _GROWTH[choices["growth"]], _PREDATORS[choices["predator"]]
    prey += "/(1 + f y) - intake y" if fear else " - intake y"
    if competitor:
        prey += " - b_x x z"
    if harvesting:
        prey, predator = f"{prey} - H_x x", f"{predator} - H_y y"
    formulas = [f"x' = {prey}", f"y' = {predator}"]
    if competitor:
        formulas.append("z' = g z (1 - z/L) - b_z x z")
    formulas += [f"n = {_EXPOSED[choices['refuge']]}    # the exposed prey", f"intake = a {top}{over}"]
    if fed:
        formulas.append(f"food = a ({top} + xi){over}")
    return formulas

"""Random predator-prey models, put together from the terms that refuge papers use."""

import math
import random
import re
from dataclasses import dataclass, replace

import refugia

GROWTH = ["r*(1 - x/K)", "r*(1 - x/K)*(x - A)/K", "r*(1 - x/K)/(1 + f*y)", "r*(1 - x/K)*(x + A/9)/(x + A)"]
# A predator's intake for each prey, of which u are exposed.
RESPONSE = [
    "a/(h + u)",
    "a*u/(h^2 + u^2)",
    "a/(h + u + u^2/i)",
    "a/(h + u + w*y)",
    "a/((h + u)*(1 + w*y/h))",
    "a*(1 + f*y)/(h + (1 + f*y)*u)",
]
PREDATOR = ["e*intake - d", "e*intake - d - c*y", "e*intake - d - H/(b + y)", "d*(1 - y/(e*u + b))"]


@dataclass(frozen=True)
class RandomModel:
    # Each species' growth per head, as Python with ^ for a power.
    growths: tuple[str, str]
    values: dict[str, float]
    # About as large as the populations grow.
    sizes: tuple[float, float]
    name: str
    range: tuple[float, float]

    @property
    def rates(self):
        return [f"{species}*({growth})" for species, growth in zip("xy", self.growths, strict=True)]

    def parsed(self):
        values = ", ".join(f"{name} = {value!r}" for name, value in self.values.items())
        return refugia.parse(f"x' = {self.rates[0]}\ny' = {self.rates[1]}\n{values}")

    def diagram(self, **options):
        return refugia.diagram(self.parsed(), {self.name: self.range}, **options)

    def in_units(self, prey, predator, time):
        """The same model, whose populations and rates are so many times as large."""
        growths = [re.sub(r"\b[xy]\b", lambda found: f"({found[0]}/{found[0].upper()})", each) for each in self.growths]
        values, sizes = (
            self.values | {"X": prey, "Y": predator, "T": time},
            (self.sizes[0] * prey, self.sizes[1] * predator),
        )
        return replace(self, growths=tuple(f"T*({each})" for each in growths), values=values, sizes=sizes)


def _short(value):
    return float(f"{value:.3g}")


def drawn(seed):
    chance = random.Random(f"model {seed}")

    def between(low, high):
        return math.exp(chance.uniform(math.log(low), math.log(high)))

    capacity, rate, predators, m = between(0.1, 1e3), between(0.01, 10), between(0.1, 1e3), chance.uniform(0.05, 0.6)
    half, death = capacity * between(0.03, 0.6), rate * between(0.02, 1)
    attack = rate * half / predators
    values = {
        "r": rate,
        "K": capacity,
        "m": m,
        "h": half,
        "a": attack,
        "d": death,
        "e": death / attack * between(1.3, 6),
    }
    values |= {"A": capacity * between(0.02, 0.3), "f": between(0.1, 3) / predators, "i": capacity * between(0.2, 3)}
    values |= {"w": half / predators * between(0.02, 1), "c": death / predators * between(0.01, 1)}
    values |= {"H": death * predators * between(0.02, 1), "b": predators * between(0.05, 1)}
    response, predator = f"(1 - m)*{chance.choice(RESPONSE)}", chance.choice(PREDATOR)
    if "intake" not in predator:
        values["e"] = predators / half * between(0.3, 3)
    growths = f"{chance.choice(GROWTH)} - y*{response}", predator.replace("intake", f"x*{response}")
    growths = tuple(re.sub(r"\bu\b", "((1 - m)*x)", each) for each in growths)
    values = {name: _short(value) for name, value in values.items() if re.search(rf"\b{name}\b", " ".join(growths))}
    name = chance.choice(sorted(values))
    ends = (
        (0.01, 0.99) if name == "m" else (_short(values[name] / between(3, 30)), _short(values[name] * between(3, 30)))
    )
    return RandomModel(growths, values, (capacity, predators), name, ends)


def drawn_with_a_hopf_point(seed):
    for attempt in range(1000):
        model = drawn(f"{seed} {attempt}")
        if any(point.kind == "hopf" for point in model.diagram(cycles=False).points):
            return model
    raise AssertionError("no model of a thousand has a Hopf point")

"""The equilibria of a rational planar model and their bifurcations, by resultants and ball arithmetic."""

import math
import re
from collections import Counter
from fractions import Fraction
from functools import reduce
from itertools import combinations, product

from flint import arb, ctx, fmpq, fmpq_mpoly_ctx, fmpq_poly

RING = fmpq_mpoly_ctx.get(("x", "y", "p"), "lex")
FACES = [(), (0,), (1,), (0, 1)]
ctx.prec = 400


class Ratio:
    def __init__(self, top, bottom=1):
        top, bottom = RING.constant(0) + top, RING.constant(0) + bottom
        common = top.gcd(bottom)
        self.top, self.bottom = top / common, bottom / common

    def __add__(self, other):
        return Ratio(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def __sub__(self, other):
        return self + Ratio(-other.top, other.bottom)

    def __mul__(self, other):
        return Ratio(self.top * other.top, self.bottom * other.bottom)

    def __truediv__(self, other):
        return self * Ratio(other.bottom, other.top)

    def __pow__(self, power):
        return Ratio(self.top**power, self.bottom**power)

    def slope(self, i):
        return Ratio(self.top.derivative(i) * self.bottom - self.top * self.bottom.derivative(i), self.bottom**2)

    def at(self, point):
        return _value(self.top, point) / _value(self.bottom, point)


def _exact(value):
    return fmpq(*Fraction(str(value)).as_integer_ratio())


def _value(polynomial, point):
    terms = ((c, [x for x, k in zip(point, powers, strict=True) for _ in range(k)]) for powers, c in polynomial.terms())
    return sum((reduce(arb.__mul__, factors, arb(c)) for c, factors in terms), arb(0))


def _positive_roots(polynomial, i):
    assert not polynomial.is_zero()
    terms = {int(powers[i]): c for powers, c in polynomial.terms()}
    roots = fmpq_poly([terms.get(k, 0) for k in range(max(terms) + 1)]).numer().complex_roots()
    return [root.real for root, _ in roots if root.imag == 0 and root.real > 0]


def _eliminated(polynomials, unknowns):
    """A polynomial that vanishes at all their isolated common zeros."""
    for i in unknowns:
        first, *others = sorted(polynomials, key=lambda each: int(each.degrees()[i]) or float("inf"))
        # A factor that two share comes from a denominator.
        for index, other in enumerate(others):
            while (common := first.gcd(other)).degrees()[i]:
                other = other / common
            others[index] = first.resultant(other, i) if other.degrees()[i] else other
        polynomials = others
    return polynomials[0]


class Algebra:
    def __init__(self, model):
        self.range = model.range
        names = {name: Ratio(_exact(value)) for name, value in model.values.items()}
        names |= dict(zip(("x", "y", model.name), map(Ratio, RING.gens()), strict=True)) | {"Ratio": Ratio}
        formulas = (re.sub(r"(?<![\w^])\d+", r"Ratio(\g<0>)", each).replace("^", "**") for each in model.growths)
        self.growths = [eval(formula, names) for formula in formulas]
        (a, b), (c, d) = [[(names[v] * g).slope(i) for i in (0, 1)] for v, g in zip("xy", self.growths, strict=True)]
        self.trace, self.determinant = a + d, a * d - b * c

    @staticmethod
    def _on(face, ratio):
        return ratio.top.subs({"xy"[i]: 0 for i in (0, 1) if i not in face})

    def equilibria(self, value):
        """Each non-negative state, with its number of unstable directions."""
        found, p = [], _exact(value)
        for face in FACES:
            system = [self._on(face, self.growths[i]).subs({"p": p}) for i in face]
            axes = [
                _positive_roots(_eliminated(system, [j for j in face if j != i]), i) if i in face else [arb(0)]
                for i in (0, 1)
            ]
            for point in product(*axes, [arb(p)]):
                if all(_value(each, point).contains(0) for each in system):
                    unstable = 1 if self.determinant.at(point) < 0 else 2 if self.trace.at(point) > 0 else 0
                    found.append(((float(point[0]), float(point[1])), unstable))
        return found

    def _census(self, value):
        return Counter((x > 0, y > 0, unstable) for (x, y), unstable in self.equilibria(value))

    def _has_a_double_root(self, value):
        """Two branches that cross on an axis exchange their stability, which no census shows."""
        states = [state for state, _ in self.equilibria(value * (1 + 1e-12))]
        return any(math.dist(a, b) < 1e-10 * math.hypot(*a) for a, b in combinations(states, 2))

    def points(self):
        """The kind and value of each, in order. Resultants give candidates, and a change in the equilibria confirms."""
        candidates = set()
        for face in FACES:
            system = [self._on(face, self.growths[i]) for i in face]
            absent = [self.growths[i] for i in (0, 1) if i not in face]
            tests = (
                [self.trace, self.determinant]
                if len(face) == 2
                else [*absent, *(self.growths[i].slope(i) for i in face)]
            )
            for test in tests:
                if not (polynomial := _eliminated([*system, self._on(face, test)], face[::-1])).is_zero():
                    candidates |= {float(f"{float(root):.14g}") for root in _positive_roots(polynomial, 2)}
        points = []
        for value in sorted(each for each in candidates if self.range[0] < each < self.range[1]):
            before, after = (self._census(value * (1 + side)) for side in (-1e-12, 1e-12))
            changed = (before - after) + (after - before)
            if changed:
                is_inside = all(x and y for x, y, _ in changed)
                is_even = before.total() == after.total()
                points.append(("branch_point" if not is_inside else "hopf" if is_even else "fold", value))
            elif self._has_a_double_root(value):
                points.append(("branch_point", value))
        return points

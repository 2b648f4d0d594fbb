"""Random ecological models, checked against solvers that share no code with Refugia.

The tests take a few seeds each. `make sweep` sets SWEEP_COUNT, and SWEEP_FIRST for seeds that are new.
"""

import os

import pytest


def seeds(quick):
    first = int(os.environ.get("SWEEP_FIRST", 0))
    return pytest.mark.parametrize("seed", range(first, first + int(os.environ.get("SWEEP_COUNT", quick))))

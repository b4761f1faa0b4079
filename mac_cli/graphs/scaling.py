"""Rescaling by powers of two, which changes no digit and keeps squares and sums in range."""

import math
from typing import NamedTuple

import numpy as np

from mac_cli.arrays import Array, Floats


def exponent(values: Array) -> int:
    """The e for which the largest magnitude lies in [2^(e-1), 2^e), within what a float holds."""
    largest = max(float(values.max(initial=0)), -float(values.min(initial=0)))
    return min(max(math.frexp(largest)[1], -1021), 1023)


class CostScale(NamedTuple):
    """Turns stored weights into costs: cost = weight × factor − offset."""

    factor: float
    offset: float
    limit: float

    @classmethod
    def spanning(cls, lowest: float, highest: float, is_similarity: bool) -> "CostScale":
        factor = math.ldexp(-1 if is_similarity else 1, -exponent(np.array([lowest, highest])))
        best, worst = sorted([lowest * factor, highest * factor])
        return cls(factor, best, worst - best)

    def costs(self, weights: Floats) -> Floats:
        # A mean of weights can round to just outside their range.
        return np.clip(weights * self.factor - self.offset, 0, self.limit)

"""Stored weights as costs."""

import math
from typing import NamedTuple

import numpy as np

from mac_cli.support.arrays import Floats
from mac_cli.vectors.scaling import exponent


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

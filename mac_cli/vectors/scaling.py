"""Rescaling by powers of two, which changes no digit and keeps squares and sums in range."""

import math

from mac_cli.support.arrays import Array


def exponent(values: Array) -> int:
    """The e for which the largest magnitude lies in [2^(e-1), 2^e), within what a float holds."""
    largest = max(float(values.max(initial=0)), -float(values.min(initial=0)))
    return min(max(math.frexp(largest)[1], -1021), 1023)

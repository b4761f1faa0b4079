"""Cosine, and Pearson's correlation, which is the cosine of centred rows."""

from typing import Any

import numpy as np

from mac_cli.metrics.metric import Fitted
from mac_cli.reading.model import Points
from mac_cli.support.arrays import Floats
from mac_cli.vectors.features import unit_rows


def centred(points: Points, fitted: Fitted) -> Floats:
    """Its first value is taken off first, so that a constant row becomes exactly 0."""
    values = points.features
    largest = np.maximum(values.max(axis=1), -values.min(axis=1))
    rows: Floats = np.ldexp(values, -np.frexp(largest)[1][:, None], dtype=np.float64, order="C")
    rows -= rows[:, :1].copy()
    rows -= rows.mean(axis=1, keepdims=True)
    return rows


def mean_units(averaging: Any, points: Points, rows: Any) -> Any:
    return averaging @ unit_rows(rows).values

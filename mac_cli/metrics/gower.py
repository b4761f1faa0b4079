"""Gower's distance for mixed tables: numbers over their range, and categories equal or not."""

import numpy as np

from mac_cli.metrics.metric import Fitted
from mac_cli.reading.model import Points
from mac_cli.support.arrays import Floats


def fit(points: Points) -> Fitted:
    """In halves, so that no range overflows."""
    halves = points.features.astype(np.float64) / 2
    lowest, span = halves.min(axis=0), np.ptp(halves, axis=0)
    categories = {place: list(names) for place, names in points.categories.items()}
    return {"lowest": lowest, "span": np.where(span > 0, span, np.inf), "categories": categories}


def in_ranges(points: Points, fitted: Fitted) -> Floats:
    """A category gets its fitted code, and one that is new a code of its own.

    A number beyond the range is as much further from all fitted rows, so it can stand at the end.
    """
    rows: Floats = (points.features.astype(np.float64) / 2 - fitted["lowest"]) / fitted["span"]
    np.clip(rows, 0, 1, out=rows)
    for place, known in fitted["categories"].items():
        code = {name: number for number, name in enumerate(known)}
        codes = np.array([code.get(name, len(known)) for name in points.categories[place]])
        rows[:, place] = codes[points.features[:, place].astype(np.int64)]
    return rows

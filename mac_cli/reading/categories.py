"""A column of categories as codes, for the metrics that take them."""

from collections.abc import Sequence

import numpy as np

from mac_cli.reading.naming import same_name
from mac_cli.support.arrays import Floats


def coded(cells: Sequence[str]) -> tuple[Floats, list[str]]:
    """Each cell's code, with NaN for an empty one, and the name of each code."""
    names: dict[str, int] = {}
    codes = {
        cell: names.setdefault(same_name(cell), len(names)) if cell else np.nan
        for cell in dict.fromkeys(cells)
    }
    return np.array([codes[cell] for cell in cells], np.float64), list(names)


def is_different_in_every_row(cells: Sequence[str]) -> bool:
    """Such a column would add the same to every distance."""
    filled = list(filter(None, cells))
    return len(set(filled)) == len(filled) > 1

"""The data that the benchmarks run on."""

import numpy as np

from mac_cli.arrays import Floats

HARD_ROWS = 16_384


def named(name: str, rows: int | None = None) -> Floats:
    from mac_cli.data.catalogue import entry_named
    from mac_cli.data.named import named_points

    return named_points(entry_named(name)).features[:rows]


def far_blobs() -> Floats:
    rng = np.random.default_rng(0)
    centres = 1000 * rng.random((100, 2))
    return centres[rng.integers(100, size=HARD_ROWS)] + rng.normal(size=(HARD_ROWS, 2))


def ten_rows() -> Floats:
    rng = np.random.default_rng(0)
    return rng.random((10, 16))[rng.integers(10, size=HARD_ROWS)]


def grid() -> Floats:
    return 1.0 + np.column_stack(np.divmod(np.arange(HARD_ROWS), 128))

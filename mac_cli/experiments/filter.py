"""Pruning labelled data at random to 2^N rows in classes of equal size."""

import numpy as np

from mac_cli.support.arrays import Ints


def filtered_rows(classes: Ints, choice: str, rng: np.random.Generator) -> Ints:
    """Keep a power of two of the classes, `random` ones or the `largest`, and as many rows of each
    as the largest power of two that all have. Shuffled, so that ties cannot follow the labels.
    """
    labels, sizes = np.unique(classes, return_counts=True)
    ranked = (
        rng.permutation(len(labels)) if choice == "random" else np.argsort(-sizes, kind="stable")
    )
    kept = ranked[: _power_of_two_within(len(labels))]
    each = _power_of_two_within(int(sizes[kept].min()))
    rows = [rng.choice(np.flatnonzero(classes == label), each, False) for label in labels[kept]]
    return rng.permutation(np.concatenate(rows))


def _power_of_two_within(number: int) -> int:
    return 1 << (number.bit_length() - 1)

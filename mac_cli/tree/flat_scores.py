"""How good flat clusters are."""

from typing import Any

import numpy as np
from sklearn.metrics import adjusted_rand_score, rand_score

from mac_cli.support.arrays import Ints


def flat_scores(labels: Ints, classes: Ints | None) -> dict[str, Any]:
    """The sizes, smallest over largest, and the agreement with known classes if there are any."""
    rand = adjusted = None
    if classes is not None and (is_known := classes >= 0).any():
        both = classes[is_known], labels[is_known]
        rand, adjusted = float(rand_score(*both)), float(adjusted_rand_score(*both))
    return flat_summary(np.bincount(labels), rand, adjusted)


def flat_summary(sizes: Ints, rand: float | None, adjusted_rand: float | None) -> dict[str, Any]:
    return {
        "n": int(sizes.sum()),
        "k": len(sizes),
        "cluster_sizes": sizes.tolist(),
        "size_ratio": float(sizes.min() / sizes.max()),
        "rand": rand,
        "adjusted_rand": adjusted_rand,
    }

"""How good flat clusters are."""

from typing import Any

import numpy as np
from sklearn.metrics import adjusted_rand_score, rand_score

from mac_cli.arrays import Ints


def flat_scores(labels: Ints, classes: Ints | None) -> dict[str, Any]:
    """The sizes, smallest over largest, and the agreement with known classes if there are any."""
    sizes = np.bincount(labels)
    return {
        "n": len(labels),
        "k": len(sizes),
        "cluster_sizes": sizes.tolist(),
        "size_ratio": float(sizes.min() / sizes.max()),
        "rand": None if classes is None else float(rand_score(classes, labels)),
        "adjusted_rand": None if classes is None else float(adjusted_rand_score(classes, labels)),
    }

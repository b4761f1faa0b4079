"""Signs that a graph would answer another question than the one that was meant."""

import numpy as np
from scipy import sparse

from mac_cli.errors import notify
from mac_cli.reading.model import Data, Points
from mac_cli.vectors.scaling import exponent

_NEARLY_ALL = 0.99
_SAMPLE_CELLS = 2**20


def question(data: Data, is_similarity: bool) -> None:
    if not isinstance(data, Points):
        if data.peaks_on_diagonal and not is_similarity:
            notify(
                f"{data.name} is taken as distances, but its diagonal is high, not 0: "
                "for similarities, give --weights similarity"
            )
    elif data.features.shape[1] == 1:
        if is_similarity:
            notify("the cosine of one column is only its sign: give --metric l2 to use its values")
    elif data.size > 2 and not sparse.issparse(data.features):
        _question_spread(data, is_similarity)


def _question_spread(points: Points, is_similarity: bool) -> None:
    rows = points.features[:: 1 + points.features.size // _SAMPLE_CELLS].astype(np.float64)
    variances = np.ldexp(rows, -exponent(rows)).var(axis=0)
    widest = int(variances.argmax())
    share = variances[widest] / (variances.sum() or 1)
    # Beside constant columns, distances along the one that varies are just what was meant.
    if share >= _NEARLY_ALL and (is_similarity or np.count_nonzero(np.ptp(rows / 2, axis=0)) > 1):
        notify(
            f"{points.account.describe_feature(widest)} holds {min(share, 0.999):.1%} or more of "
            "the variance, so the others hardly count: if their units differ, give --standardize"
            + ", and perhaps --metric l2"
            * is_similarity
        )

"""Signs that a graph would answer another question than the one that was meant."""

import numpy as np
from scipy import sparse

from mac_cli.errors import notify
from mac_cli.metrics.geo import names_of
from mac_cli.metrics.metric import Metric
from mac_cli.reading.model import Data, Points
from mac_cli.reading.naming import place_columns
from mac_cli.vectors.scaling import exponent

_NEARLY_ALL = 0.99
_SAMPLE_CELLS = 2**20


def question(data: Data, metric: Metric) -> None:
    if not isinstance(data, Points):
        if data.peaks_on_diagonal and not metric.is_similarity:
            notify(
                f"{data.name} is taken as distances, but its diagonal is high, not 0: "
                "for similarities, give --weights similarity"
            )
        return
    width, names = data.features.shape[1], names_of(data)
    if metric.takes != "places" and (found := place_columns(names)):
        latitude, longitude = (names[column] for column in found[0])
        notify(
            f"{latitude!r} and {longitude!r} look like places: for kilometres, give --metric geo"
        )
    if width < metric.least_features:
        notify(
            f"the {metric.name} of {('one column', 'two columns')[width - 1]} is only a sign: "
            "give --metric l2 to use the values"
        )
    elif (
        metric.depends_on_units
        and data.size > 2
        and width > 1
        and not sparse.issparse(data.features)
    ):
        _question_spread(data, metric.is_similarity)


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

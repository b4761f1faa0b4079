"""Mahalanobis' distance, as L2 between rows whose sample covariance is the identity."""

import numpy as np

from mac_cli.errors import notify
from mac_cli.metrics.metric import Fitted
from mac_cli.reading.model import Points
from mac_cli.support.arrays import Floats
from mac_cli.support.memory import require_memory

# Of the largest variance. Rounding to single precision leaves about 1e-14 in a dependent column.
_NO_VARIANCE = 1e-12


def fit(points: Points) -> Fitted:
    """The columns are standardised first, so that their units do not decide which are dependent."""
    values, width = points.features, points.features.shape[1]
    require_memory(40 * width**2, f"the covariance of {width:,} features", "use fewer")
    shift = -np.frexp(np.maximum(values.max(axis=0), -values.min(axis=0)))[1]
    rows = np.ldexp(values, shift, dtype=np.float64, order="C")
    origin = rows[0] + (rows - rows[0]).mean(axis=0)  # so a constant column is exactly 0
    rows -= origin
    deviation = np.sqrt(np.einsum("ij,ij->j", rows, rows) / len(rows))
    deviation[deviation == 0] = np.inf
    rows /= deviation
    axes = fit_covariance(points, rows.T @ rows / max(len(rows) - 1, 1))["axes"]
    return {"shift": shift, "origin": origin, "axes": axes / deviation[:, None]}


def fit_covariance(points: Points, covariance: Floats) -> Fitted:
    variances, axes = np.linalg.eigh(covariance)
    kept = variances > _NO_VARIANCE * variances[-1]
    if 2 < points.size <= kept.sum() + 1:
        notify(
            f"{points.size:,} rows are too few for {len(kept):,} features: all their Mahalanobis "
            "distances are equal, so use fewer features"
        )
    elif not kept.all():
        constant = np.flatnonzero(np.diagonal(covariance) == 0)
        which = f", such as {points.account.describe_feature(constant[0])}" if len(constant) else ""
        notify(
            f"{np.count_nonzero(~kept):,} feature(s) are constant or dependent on the others"
            f"{which}, and add nothing to the Mahalanobis distance"
        )
    scaled = axes[:, kept] / np.sqrt(variances[kept]) if kept.any() else np.zeros((len(kept), 1))
    return {"shift": 0, "origin": 0.0, "axes": scaled}


def whitened(points: Points, fitted: Fitted) -> Floats:
    rows = np.ldexp(points.features, fitted["shift"], dtype=np.float64) - fitted["origin"]
    return np.asarray(rows @ fitted["axes"])

"""Places: latitudes and longitudes in degrees, as points on the globe."""

import math
from typing import Any

import numpy as np

from mac_cli.errors import InputError, notify
from mac_cli.metrics.metric import Fitted
from mac_cli.reading.model import Points
from mac_cli.reading.naming import folded, place_columns
from mac_cli.support.arrays import Floats, first_true
from mac_cli.vectors.arcs import RADIUS


def names_of(points: Points) -> list[str]:
    return [column if isinstance(column, str) else "" for column, _ in points.account.features]


def fit(points: Points) -> Fitted:
    """Which of the two features is the latitude. Without telling names, the first."""
    names = names_of(points)
    if (width := points.features.shape[1]) != 2:
        raise InputError(
            f"--metric geo needs a latitude and a longitude, and {points.name} has {width:,} "
            "feature(s) without such names: give --columns LATITUDE,LONGITUDE"
        )
    if found := place_columns(names):
        return {"latitude": found[0][0]}
    if not points.account.is_stated and set(map(folded, names)) == {"x", "y"}:
        raise InputError(
            f"x and y in {points.name} need not be degrees: if they are, give "
            "--columns LATITUDE,LONGITUDE, which is mostly y,x"
        )
    if not points.account.is_stated and len(names) == 2 and all(names):
        notify(f"taking {names[0]!r} as the latitude and {names[1]!r} as the longitude")
    return {"latitude": 0}


def fit_and_question_radians(points: Points) -> Fitted:
    """scikit-learn's haversine takes radians."""
    fitted = fit(points)
    latitude, longitude = _degrees(points, fitted)
    if np.abs(latitude).max() <= math.pi / 2 + 1e-6 and np.abs(longitude).max() <= math.tau + 1e-6:
        notify(f"{points.name} looks like radians, but is taken as degrees: convert it if so")
    return fitted


def on_the_globe(points: Points, fitted: Fitted) -> Floats:
    """These sines are exact at the poles and on the date line, so one place is one point."""
    from scipy.special import cosdg, sindg

    latitude, longitude = _degrees(points, fitted)
    for name, degrees, most, hint in (
        ("latitude", latitude, 90, "are the two columns swapped?"),
        ("longitude", longitude, 360, "places must be in degrees"),
    ):
        if (row := first_true(np.abs(degrees) > most)) is not None:
            raise InputError(
                f"{points.name}, {points.describe_rows(np.array([row]))}: the {name} "
                f"{degrees[row]:g} is beyond {most}: {hint}"
            )
    ring = RADIUS * cosdg(latitude)
    axes = ring * cosdg(longitude), ring * sindg(longitude), RADIUS * sindg(latitude)
    return np.column_stack(axes)


def mean_places(averaging: Any, points: Points, rows: Floats) -> Floats:
    """The latitude and the longitude above each cluster's mean."""
    x, y, z = (averaging @ rows).T
    places: Floats = np.degrees(np.column_stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]))
    return places


def _degrees(points: Points, fitted: Fitted) -> tuple[Floats, Floats]:
    values = points.features.astype(np.float64)
    return values[:, fitted["latitude"]], values[:, 1 - fitted["latitude"]]

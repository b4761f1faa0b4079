"""Landmark multidimensional scaling (de Silva and Tenenbaum 2004)."""

import numpy as np

from mac_cli.support.arrays import Floats, Ints


def landmark_mds(products: Floats, landmarks: Ints, most: int) -> Floats:
    """Coordinates along 2 to `most` main axes, from each row's inner products with the landmarks.

    The products are centred in place, so −d² / 2 serves for them too.
    """
    products -= products[landmarks].mean(axis=0)
    products -= products.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(products[landmarks])
    values, vectors = values[::-1][:most], vectors[:, ::-1][:, :most]
    is_real = values > 1e-9 * max(values[0], 0)
    places = products @ (vectors[:, is_real] / np.sqrt(values[is_real]))
    return np.pad(places, [(0, 0), (0, max(2 - places.shape[1], 0))])

"""Where some rows stand in a picture."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from mac_cli.graphs.protocol import Graph
from mac_cli.support.arrays import Floats, Ints
from mac_cli.vectors.mds import landmark_mds

_LANDMARKS, _DIRECTIONS = 400, 8
_PIVOTS, _ARCS_FOR_ALL_PIVOTS = 50, 2_000_000
_RELAXED_UP_TO, _RELAXING_ROUNDS = 800, 60


class View(NamedTuple):
    title: str
    places: Floats  # the first two columns are drawn, on one scale, and the others add detail
    axes: tuple[str, ...] = ()  # their names, if they have a unit
    stretch: float = 1.0  # the length of one unit across, in units up


def by_weights(graph: Graph, rows: Ints) -> View:
    """Landmark MDS, which for points is PCA."""
    chosen = np.random.default_rng(0).permutation(len(rows))[:_LANDMARKS]
    weights, own = graph.block(rows, rows[chosen]), (chosen, np.arange(len(chosen)))
    weights[own] = 0
    weights /= np.abs(weights).max() or 1
    products = weights if graph.is_similarity else -(weights**2)
    products[own] = float(graph.is_similarity)
    return View("The two main directions", landmark_mds(products, chosen, _DIRECTIONS))


def on_a_map(latitude: Floats, longitude: Floats) -> View:
    """True to scale at the middle latitude. The map is cut at the widest gap in longitude."""
    around = np.sort(longitude % 360)
    west = around[(np.diff(around, append=around[0] + 360).argmax() + 1) % len(around)]
    east_of_it = np.maximum((longitude - west + 1e-9) % 360 - 1e-9, 0)
    places = np.column_stack([(west + 180) % 360 - 180 + east_of_it, latitude])
    stretch = max(float(np.cos(np.radians((latitude.min() + latitude.max()) / 2))), 0.05)
    return View("Places", places, ("longitude", "latitude"), stretch)


def by_links(size: int, pairs: Ints, rows: Ints) -> View:
    """MDS on the numbers of steps between vertices, since most pairs share one weight."""
    from scipy.sparse.csgraph import dijkstra

    links = sparse.csr_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(size, size))
    count = int(np.clip(_PIVOTS * _ARCS_FOR_ALL_PIVOTS // (len(pairs) + size), 6, _PIVOTS))
    is_small, rng = len(rows) == size <= _RELAXED_UP_TO, np.random.default_rng(0)
    chosen = np.arange(size) if is_small else rng.permutation(len(rows))[:count]
    steps = np.column_stack(
        [dijkstra(links, directed=False, indices=pivot)[rows] for pivot in rows[chosen]]
    )
    steps = np.minimum(steps, steps[np.isfinite(steps)].max() + 1)
    places = landmark_mds(-(steps**2) / 2, chosen, _DIRECTIONS)
    return View("The graph", _relaxed(places[:, :2], steps, rng) if is_small else places)


def _relaxed(places: Floats, steps: Floats, rng: np.random.Generator) -> Floats:
    """Each vertex moves towards where the others want it. Near ones count most."""
    from scipy.spatial.distance import cdist

    pull = (steps > 0) / np.maximum(steps, 1) ** 2
    places = places + rng.normal(scale=0.05, size=places.shape)
    for _ in range(_RELAXING_ROUNDS if len(places) > 1 else 0):
        push = pull * steps / np.maximum(cdist(places, places), 1e-9)
        wanted = (pull - push) @ places + push.sum(axis=1)[:, None] * places
        places = 0.2 * places + 0.8 * wanted / pull.sum(axis=1)[:, None]
    return places

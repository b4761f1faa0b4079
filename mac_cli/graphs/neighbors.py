"""`--neighbors`: the graph of each row's nearest neighbours, as similarities at a local scale."""

import warnings
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from mac_cli.errors import notify, option
from mac_cli.graphs.nearest import nearest
from mac_cli.graphs.protocol import Graph, SpatialGraph
from mac_cli.graphs.scaling import as_lengths
from mac_cli.graphs.sparse import SparseGraph
from mac_cli.graphs.views import Renumbered
from mac_cli.support.arrays import Floats, Ints, components_of, distinct_pairs, ends, pair_keys
from mac_cli.support.memory import require_memory
from mac_cli.support.parallel import job_count
from mac_cli.support.progress import Progress, silent
from mac_cli.vectors.dense import central_point
from mac_cli.vectors.protocol import FEW_DIMENSIONS

_WEAKEST = 1e-6  # of any edge between neighbours; those between components are weaker
_BRIDGING_ROWS = 16_384  # of more rows, a sample finds the distances between components
_LEAST_SEARCHED = 15  # with fewer neighbours, NN-descent misses many
_BYTES_PER_NEIGHBOR = 250


def neighbor_graph(
    graph: Graph, count: int, may_approximate: bool, seed: int, progress: Progress = silent
) -> SparseGraph:
    """An edge weighs exp(−d² / (s t)), where s and t are each end's distance to its last neighbour
    (Zelnik-Manor and Perona 2004). It gets a quarter of that if only one end chose the other.
    """
    size, count = graph.size, min(count, graph.size - 1)
    job = f"{option('neighbors', count)} on {size:,} rows"
    require_memory(_BYTES_PER_NEIGHBOR * size * count, job, "ask for fewer")
    if may_approximate and isinstance(graph, SpatialGraph):
        found = _search(graph, count, seed)
    else:
        found = nearest(graph, count, progress=progress).vertex
    u, v = np.nonzero(found >= 0)[0], found[found >= 0]
    keys, edge, choosers = np.unique(pair_keys(u, v, size), return_inverse=True, return_counts=True)
    pairs, scale = np.column_stack(np.divmod(keys, size)), np.zeros(size)
    lengths = as_lengths(graph, graph.weights(*ends(pairs)))
    np.maximum.at(scale, u, lengths[edge])
    with np.errstate(all="ignore"):  # duplicates have a scale of 0
        exponents = np.where(lengths > 0, np.prod(lengths[:, None] / scale[pairs], axis=1), 0)
    weights = np.maximum(np.exp(-exponents) * (choosers / 2) ** 2, _WEAKEST)
    bridges = _bridges(graph, pairs, np.random.default_rng(seed))
    weights = np.append(weights, _bridge_weights(graph, bridges))
    return SparseGraph(size, np.vstack([pairs, bridges]), weights, is_similarity=True)


def _search(graph: SpatialGraph, count: int, seed: int) -> Ints:
    """Each row's neighbours without a look at all pairs, or -1 where too few were found."""
    embedded = graph.embedded()
    points: Any = embedded.vectors.values if embedded else graph.places()
    is_dense = isinstance(points, np.ndarray)
    if is_dense and points.shape[1] <= FEW_DIMENSIONS:
        tree = KDTree(points)
        found = tree.query(points, count + 1, p=2 if embedded else 1, workers=job_count())[1]
    else:
        from pynndescent import NNDescent

        notify(
            f"the neighbours of {graph.size:,} rows are approximate, by PyNNDescent: exact ones "
            f"need {option('engine', 'exact')}"
        )
        with warnings.catch_warnings(action="ignore"):  # about rows with too few
            found = NNDescent(
                _in_single_precision(points),
                "euclidean" if embedded else "manhattan",
                n_neighbors=min(max(count + 1, _LEAST_SEARCHED), graph.size),
                random_state=seed,
                n_jobs=job_count(),
            ).neighbor_graph[0]
    others_first = np.argsort(found == np.arange(graph.size)[:, None], axis=1, kind="stable")
    return np.take_along_axis(np.asarray(found, np.int64), others_first[:, :count], axis=1)


def _in_single_precision(points: Any) -> Any:
    if not isinstance(points, np.ndarray):
        return sparse.csr_matrix(points / (abs(points).max() or 1), dtype=np.float32)
    centred = points - central_point(points)
    centred /= max(centred.max(), -centred.min()) or 1
    return centred.astype(np.float32)


def _bridges(graph: Graph, pairs: Ints, rng: np.random.Generator) -> Ints:
    """The edges of a minimum spanning tree of the components, by Borůvka's algorithm."""
    component, bridges = components_of(pairs, graph.size), [np.empty((0, 2), np.int64)]
    sample = rng.permutation(graph.size)[:_BRIDGING_ROWS]
    while component.max() > 0:
        rows = np.union1d(sample, np.unique(component, return_index=True)[1])
        own = component[rows]
        other, cost = nearest(Renumbered(graph, rows), 1, own)
        ranked = np.lexsort([cost[:, 0], own])
        best = ranked[np.unique(own[ranked], return_index=True)[1]]
        bridges.append(np.column_stack([rows[best], rows[other[best, 0]]]))
        component = components_of(component[bridges[-1]], len(best))[component]
    return distinct_pairs(np.vstack(bridges), graph.size)


def _bridge_weights(graph: Graph, bridges: Ints) -> Floats:
    """Falling with the squared distance, but not so far that they vanish beside the others."""
    lengths = as_lengths(graph, graph.weights(*ends(bridges)))
    typical = np.median(lengths[lengths > 0]) if lengths.any() else 1.0
    return np.asarray(_WEAKEST / (1 + np.minimum(lengths / typical, 100) ** 2))

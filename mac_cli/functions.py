"""`linkage` and `match`, the library's two functions."""

from typing import Any

from mac_cli import inputs, names
from mac_cli.arrays import Floats, Ints
from mac_cli.clustering.engines import Engine
from mac_cli.clustering.method import Method, mac_for
from mac_cli.clustering.pair import pair_rows
from mac_cli.clustering.run import cluster
from mac_cli.errors import InputError


def linkage(
    X: Any,
    metric: str = "cosine",
    *,
    weights: str = "distance",
    non_edge: float | None = None,
    schedule: str = "power-of-two",
    n_clusters: int | None = None,
    linkage: str = "average",
    refine: bool = False,
    engine: str = "auto",
    epsilon: float = 0.0,
    random_state: Any = None,
    n_jobs: int | None = None,
) -> Floats:
    """Build a balanced tree by Matching Affinity Clustering.

    Parameters
    ----------
    X : array, DataFrame or sparse matrix of shape (n, features)
        With ``metric="precomputed"``: a square or condensed matrix, a sparse matrix of edges, or
        a NetworkX graph.
    metric : {"cosine", "l2", "euclidean", "precomputed"}
    weights : {"distance", "similarity"}
        What a precomputed graph holds.
    non_edge : float, optional
        The weight of a pair that a sparse graph leaves out. For similarities it defaults to 0.
    schedule : {"power-of-two", "halving", "for-k"}
        How many pairs each level merges. "for-k" makes `n_clusters` clusters a whole level.
    n_clusters : int, optional
        Only for ``schedule="for-k"``.
    linkage : {"average", "weighted"}
        Whether the halves of a cluster count by their sizes, or alike.
    refine : bool
        Afterwards, move rows between subtrees while that raises the objective.
    engine : {"auto", "exact", "blocks"}
        "auto" is exact up to 50,000 points, and for any graph.
    epsilon : float
        Let the exact engine stop once a matching is proved within this share of the best.
    random_state : int, optional
        For "blocks" and `refine`. None is the same as 0.
    n_jobs : int, optional
        Cores to use. None is all of them. The result does not depend on it.

    Returns
    -------
    Z : ndarray of shape (n - 1, 4)
        A SciPy linkage matrix. A height is the level's number plus a fraction that ranks the merge
        within its level, so ``fcluster(Z, k, "maxclust")`` gives exactly k clusters.
    """
    if schedule == "for-k" and n_clusters is None:
        raise InputError('schedule="for-k" needs n_clusters')
    inputs.check_whole("n_clusters", n_clusters or 0)
    with inputs.called_from_python(n_jobs):
        data, is_similarity = inputs.data_of(X, metric, weights, non_edge)
        method = mac_method(is_similarity, schedule, linkage, refine, engine, epsilon, random_state)
        tree = cluster(data, method, 1 if n_clusters is None else int(n_clusters)).tree
    assert tree is not None
    return tree.linkage


def match(
    X: Any,
    metric: str = "l2",
    edges: int | None = None,
    *,
    weights: str = "distance",
    non_edge: float | None = None,
    engine: str = "auto",
    epsilon: float = 0.0,
    random_state: Any = None,
    n_jobs: int | None = None,
) -> Ints:
    """Find the pairs with the least total distance, or the greatest total similarity.

    `edges` is the number of pairs, by default half the rows. The other parameters are those of
    `linkage`. Returns an (edges, 2) array of row numbers, with the best pair first.
    """
    inputs.check_engine(engine, epsilon)
    inputs.check_whole("edges", edges or 0)
    with inputs.called_from_python(n_jobs):
        data, is_similarity = inputs.data_of(X, metric, weights, non_edge)
        asked = Engine(engine, epsilon, inputs.seed_of(random_state))
        count = None if edges is None else int(edges)
        return pair_rows(data, is_similarity, count, asked).matching.pairs


def mac_method(
    is_similarity: bool,
    schedule: str,
    linkage: str,
    refine: bool,
    engine: str,
    epsilon: float,
    random_state: Any,
) -> Method:
    inputs.check_choice("schedule", schedule, names.SCHEDULES)
    inputs.check_choice("linkage", linkage, names.MAC_LINKAGES)
    inputs.check_engine(engine, epsilon)
    return Method(
        mac_for(is_similarity),
        is_similarity,
        schedule,
        linkage,
        engine=engine,
        epsilon=epsilon,
        refine=bool(refine),
        seed=inputs.seed_of(random_state),
    )

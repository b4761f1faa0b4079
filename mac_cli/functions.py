"""`linkage` and `match`, the library's two functions."""

from typing import Any

from mac_cli.errors import InputError
from mac_cli.jobs import arguments
from mac_cli.jobs.engines import Engine
from mac_cli.jobs.pair import pair_rows
from mac_cli.jobs.run import cluster
from mac_cli.support.arrays import Floats, Ints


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
    balance: float | None = None,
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
    metric : str
        "cosine", "l2", "manhattan", "correlation", "mahalanobis" or "precomputed"; "geo" for
        latitudes and longitudes in degrees; "gower" for numbers mixed with categories.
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
    balance : float, optional
        Above 0 and at most 1/3. Afterwards, change the tree's shape too, as long as each side of
        every split keeps this share of its rows. Every cut then has at least this size ratio.
        Only for ``schedule="power-of-two"``.
    engine : {"auto", "exact", "blocks"}
        "auto" is exact up to 50,000 points, and for any graph.
    epsilon : float
        Let the exact engine stop once a matching is proved within this share of the best.
    random_state : int, optional
        For "blocks", `refine` and `balance`. None is the same as 0.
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
    arguments.check_whole("n_clusters", n_clusters or 0)
    with arguments.called_from_python(n_jobs):
        data, chosen, _ = arguments.data_of(X, metric, weights, non_edge)
        method = arguments.mac_method(
            chosen, schedule, linkage, refine, engine, epsilon, random_state, balance
        )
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
    arguments.check_engine(engine, epsilon)
    arguments.check_whole("edges", edges or 0)
    with arguments.called_from_python(n_jobs):
        data, chosen, _ = arguments.data_of(X, metric, weights, non_edge)
        asked = Engine(engine, epsilon, arguments.seed_of(random_state))
        count = None if edges is None else int(edges)
        return pair_rows(data, chosen, count, asked).matching.pairs

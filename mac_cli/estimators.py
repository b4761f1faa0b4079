"""The scikit-learn estimators."""

from dataclasses import replace
from types import MappingProxyType
from typing import Any, Self

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.extmath import safe_sparse_dot
from sklearn.utils.validation import check_is_fitted, validate_data

from mac_cli.errors import InputError, silenced
from mac_cli.jobs import arguments, frames
from mac_cli.jobs.engines import Engine
from mac_cli.jobs.run import cluster
from mac_cli.jobs.split import group_count, split_equally
from mac_cli.metrics.build import prepared
from mac_cli.metrics.metric import Fitted, Metric
from mac_cli.reading.model import Account, Data, Points
from mac_cli.support.arrays import Floats, Ints
from mac_cli.support.parallel import spans
from mac_cli.vectors.features import scaled_rows, unit_rows, without_empty_columns
from mac_cli.vectors.sets import Contraction


class _Clustering(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    metric: str
    weights: str
    non_edge: float | None
    labels_: Ints
    n_jobs: int | None
    _predicts_by_mean_cosine = False
    # These defaults also serve estimators that were pickled without them.
    _fitted: Fitted = MappingProxyType({})
    _choice: frames.Choice | None = None
    _rows: Any = None  # the prepared ones, where a centre cannot stand for them

    def predict(self, X: Any) -> Ints:
        """The nearest cluster of each new row. Sizes are balanced only among the fitted rows.

        With ``metric="precomputed"``, X holds each new row's weights to the fitted rows, and the
        cluster with the best mean weight wins. So it does with "manhattan" and "gower".
        """
        check_is_fitted(self)
        if self.metric == "precomputed":
            means = self._mean_weights(self._validated(X, reset=False))
            return np.asarray((means if self.weights == "distance" else -means).argmin(axis=1))
        metric = arguments.metric_of(self.metric, self.weights)
        with arguments.called_from_python(self.n_jobs):
            rows = prepared(self._new_points(X, metric), metric, self._fitted).rows
        if self._rows is not None:
            return self._nearest_rows(rows, metric)
        if not metric.is_similarity:
            centres = _as_points(self.cluster_centers_)
            return _nearest_centre(prepared(centres, metric, self._fitted).rows, rows)
        units = unit_rows(rows).values
        if not self._predicts_by_mean_cosine:
            return _nearest_centre(self.cluster_centers_, units)
        tiles = (
            safe_sparse_dot(units[part], self.cluster_centers_.T, dense_output=True)
            for part in spans(0, units.shape[0], 1024)
        )
        return np.concatenate([tile.argmax(axis=1) for tile in tiles])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = self.metric == "precomputed"
        return tags

    def _validated(self, X: Any, reset: bool) -> Any:
        floats = [np.float64, np.float32]
        return validate_data(
            self, arguments.unmasked(X), reset=reset, accept_sparse="csr", dtype=floats
        )

    def _read(self, X: Any) -> arguments.Given:
        stale = [name for name in vars(self) if name.endswith("_") and name[0] != "_"]
        for name in {*stale, "_fitted", "_rows", "_choice"} & set(vars(self)):
            delattr(self, name)
        column_names = frames.column_names(X)
        if arguments.is_networkx(X):
            self.n_features_in_ = len(X)
        elif frames.needs_choice(X, arguments.metric_of(self.metric, self.weights)):
            validate_data(self, X, skip_check_array=True)
        else:
            X = self._validated(X, reset=True)
        return arguments.data_of(X, self.metric, self.weights, self.non_edge, column_names)

    def _new_points(self, X: Any, metric: Metric) -> Points:
        if self._choice is None:
            account = Account([(name, 1) for name in frames.column_names(X)])
            return replace(_as_points(self._validated(X, reset=False)), account=account)
        if np.ndim(X) != 2:
            raise InputError("X must be a table of rows, as the fitted one was")
        validate_data(self, X, reset=False, skip_check_array=True)
        return frames.points_of_frame(X, metric, self._choice)[0]

    def _keep(self, given: arguments.Given, labels: Ints) -> None:
        (data, metric, self._choice), self.labels_ = given, labels
        if isinstance(data, Points) and metric.geometry:
            with silenced():  # the same notices came when the graph was made
                rows, self._fitted = prepared(data, metric)
                if metric.centres:
                    self.cluster_centers_ = metric.centres(self._averaging(), data, rows)
            if not metric.geometry.is_euclidean:
                self._rows = rows.copy()

    def _averaging(self) -> Any:
        return Contraction.weighing(self.labels_, np.ones(len(self.labels_))).matrix()

    def _nearest_rows(self, rows: Floats, metric: Metric) -> Ints:
        """The cluster whose fitted rows are nearest on average."""
        assert metric.geometry is not None
        graph, averaging = metric.geometry.exact(np.vstack([self._rows, rows])), self._averaging()
        fitted, new = np.split(np.arange(graph.size), [len(self._rows)])
        parts = spans(0, len(new), 1 + 2**22 // len(fitted))
        return np.concatenate(
            [(averaging @ graph.block(fitted, new[p])).argmin(axis=0) for p in parts]
        )

    def _mean_weights(self, X: Any) -> Any:
        if isinstance(X, np.ndarray):
            return X @ self._averaging().T
        if self.non_edge is None and self.weights == "distance":
            raise InputError("sparse distances need non_edge, the distance of the pairs left out")
        listed = X.copy()
        listed.data[:] = 1
        members = self._averaging().sign().T
        sizes = np.bincount(self.labels_)
        absent = (sizes - (listed @ members).toarray()) * (self.non_edge or 0)
        return ((X @ members).toarray() + absent) / sizes


class MatchingAffinityClustering(_Clustering):
    """A balanced tree from one best matching per level, cut into `n_clusters`.

    The other parameters are those of `mac_cli.linkage`, but `schedule` defaults to "for-k", which
    makes the clusters a whole level. If `n_clusters` is a power of two, that is the paper's tree.
    With `balance`, "power-of-two" takes the place of that default.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
    linkage_ : ndarray of shape (n - 1, 4)
        The tree in SciPy's format.
    children_ : ndarray of shape (n - 1, 2)
        The two nodes of each merge, as in `sklearn.cluster.AgglomerativeClustering`.
    distances_ : ndarray of shape (n - 1,)
        Each merge's height in `linkage_`, which scikit-learn's dendrogram recipe draws.
    merge_weights_ : ndarray of shape (n - 1,)
        The mean distance or similarity across each merge. These need not be monotone.
    cluster_centers_ : array of shape (n_clusters, features)
        Each cluster's mean: of unit vectors for "cosine" and "correlation", and in degrees
        for "geo". Sparse if X is. Absent for "gower" and for a graph.
    certified_ : bool
        Whether every level is proved to be a best matching.
    engine_ : str
        The engine that ran.
    """

    _predicts_by_mean_cosine = True
    balance: float | None = None  # for estimators that were pickled without it

    def __init__(
        self,
        n_clusters: int = 8,
        metric: str = "l2",
        *,
        weights: str = "distance",
        non_edge: float | None = None,
        schedule: str = "for-k",
        linkage: str = "average",
        refine: bool = False,
        balance: float | None = None,
        engine: str = "auto",
        epsilon: float = 0.0,
        random_state: Any = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.metric = metric
        self.weights = weights
        self.non_edge = non_edge
        self.schedule = schedule
        self.linkage = linkage
        self.refine = refine
        self.balance = balance
        self.engine = engine
        self.epsilon = epsilon
        self.random_state = random_state
        self.n_jobs = n_jobs

    @property
    def distances_(self) -> Floats:
        """Derived, so that estimators that were pickled without it have it too."""
        return self.linkage_[:, 2]

    def fit(self, X: Any, y: Any = None) -> Self:
        """Build the tree of X and cut it. `y` is ignored."""
        arguments.check_whole("n_clusters", self.n_clusters)
        is_replaced = self.balance is not None and self.schedule == "for-k"
        schedule = "power-of-two" if is_replaced else self.schedule
        settings = schedule, self.linkage, self.refine, self.engine, self.epsilon
        with arguments.called_from_python(self.n_jobs):
            data, metric, _ = given = self._read(X)
            method = arguments.mac_method(metric, *settings, self.random_state, self.balance)
            result = cluster(data, method, _checked_count(data, self.n_clusters, None))
        assert result.tree is not None and result.engine is not None
        self.linkage_, self.merge_weights_ = result.tree.linkage, result.tree.weights
        self.children_ = self.linkage_[:, :2].astype(np.int64)
        self.certified_ = all(level.certified for level in result.tree.levels)
        self.engine_ = result.engine.name
        self._keep(given, result.labels)
        return self


class EqualSizeClustering(_Clustering):
    """Groups whose sizes differ by at most one, with a low within-group sum of squares.

    Give `n_clusters`, or `max_size` for the fewest groups of at most that many rows, which then
    takes its place. The other parameters are those of `mac_cli.linkage`. On a precomputed graph
    the weight within groups is optimised instead.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
    n_clusters_ : int
    cluster_centers_ : array of shape (n_clusters, features)
        Each group's mean: of unit vectors for "cosine" and "correlation", and in degrees
        for "geo". Sparse if X is. Absent for "gower" and for a graph.
    inertia_ : float
        The within-group sum of squares, or for a graph the weight within groups. For "manhattan"
        and "gower", the sum over groups of their pairs' distances over their size.
    engine_ : str
        The engine that ran.
    """

    def __init__(
        self,
        n_clusters: int | None = 8,
        metric: str = "l2",
        *,
        max_size: int | None = None,
        weights: str = "distance",
        non_edge: float | None = None,
        engine: str = "auto",
        random_state: Any = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.metric = metric
        self.max_size = max_size
        self.weights = weights
        self.non_edge = non_edge
        self.engine = engine
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> Self:
        """Split X into equal groups. `y` is ignored."""
        name = "n_clusters" if self.max_size is None else "max_size"
        arguments.check_whole(name, getattr(self, name))
        arguments.check_engine(self.engine, 0)
        engine = Engine(self.engine, seed=arguments.seed_of(self.random_state))
        with arguments.called_from_python(self.n_jobs):
            data, metric, _ = given = self._read(X)
            self.n_clusters_ = _checked_count(data, self.n_clusters, self.max_size)
            groups = split_equally(data, metric, self.n_clusters_, engine)
        self.inertia_, self.engine_ = groups.score, groups.engine.name
        self._keep(given, groups.labels)
        return self


def _as_points(features: Any) -> Points:
    return Points(name="X", ids=range(features.shape[0]), features=features)


def _nearest_centre(centres: Any, rows: Any) -> Ints:
    """From differences, which stay right where scikit-learn's product form loses its digits."""
    parts = [centres, rows]
    is_sparse = any(map(sparse.issparse, parts))
    both = sparse.vstack(list(map(sparse.csr_array, parts))) if is_sparse else np.vstack(parts)
    vectors = scaled_rows(without_empty_columns(both)).vectors
    known, new = np.split(np.arange(len(vectors)), [centres.shape[0]])
    tiles = (vectors.distances(new[part], known, 1.0) for part in spans(0, len(new), 1024))
    return np.concatenate([tile.argmin(axis=1) for tile in tiles])


def _checked_count(data: Data, n_clusters: int | None, max_size: int | None) -> int:
    if max_size is None and (n_clusters or 0) > data.size:
        raise InputError(f"n_samples={data.size} is fewer than n_clusters={n_clusters}")
    return int(group_count(data.size, n_clusters, max_size))

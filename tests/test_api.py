import networkx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import sparse
from scipy.cluster.hierarchy import fcluster
from scipy.spatial.distance import cdist, pdist
from sklearn.datasets import load_iris, make_blobs
from sklearn.exceptions import NotFittedError
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from mac_cli import (
    BoundedSizeClustering,
    EqualSizeClustering,
    InputError,
    MatchingAffinityClustering,
    linkage,
    match,
    pair_up,
)
from tests import naive

ESTIMATORS = [MatchingAffinityClustering, EqualSizeClustering]
POINTS = np.random.default_rng(0).random((41, 5))


@pytest.mark.filterwarnings("ignore:only zeros")
@parametrize_with_checks(
    [estimator(3, metric) for estimator in ESTIMATORS for metric in ("l2", "cosine")]
    + [
        estimator(3, metric)
        for estimator, metric in zip(ESTIMATORS, ["gower", "manhattan"], strict=True)
    ]
    + [BoundedSizeClustering(3, min_size=1, max_size=500)]
)
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("metric", ["l2", "cosine"])
def test_a_pipeline_predicts_new_rows(estimator, metric):
    points, blob = make_blobs([32] * 4, 8, cluster_std=0.3, shuffle=False, random_state=0)
    model = make_pipeline(StandardScaler(), estimator(4, metric)).fit(points[::2])
    both = np.concatenate([model[-1].labels_, model.predict(points[1::2])])
    assert naive.same_groups(both, np.concatenate([blob[::2], blob[1::2]]))


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_predicting_from_precomputed_weights(estimator, form):
    model = estimator(4, "precomputed", non_edge=9).fit(cdist(POINTS, POINTS))
    new = cdist(POINTS[:10] + 0.01, POINTS)
    means = [new[:, model.labels_ == cluster].mean(axis=1) for cluster in range(4)]
    assert np.array_equal(model.predict(form(new)), np.argmin(means, axis=0))


def test_the_library_gives_the_commands_tree(mac):
    mac("run", "iris", "--out", "run")
    iris = load_iris().data
    model = MatchingAffinityClustering(3, "cosine", schedule="power-of-two").fit(iris)
    assert np.array_equal(linkage(iris), np.load("run/linkage.npy"))
    assert np.array_equal(linkage(iris), model.linkage_)
    assert np.array_equal(model.children_, model.linkage_[:, :2])
    assert naive.same_groups(model.labels_, fcluster(model.linkage_, 3, "maxclust"))
    assert model.certified_


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_every_form_of_the_same_data_gives_one_tree(metric):
    expected, distances = linkage(POINTS, metric), cdist(POINTS, POINTS, metric)
    np.fill_diagonal(distances, 0)
    for form in (pd.DataFrame, np.asfortranarray, sparse.csc_matrix, sparse.coo_array, list):
        assert np.array_equal(linkage(form(POINTS), metric), expected)
    for graph in (
        distances,
        pdist(POINTS, metric),
        sparse.csr_array(distances),
        networkx.Graph(distances),
    ):
        assert np.array_equal(linkage(graph, "precomputed"), expected)
    assert np.array_equal(linkage(-distances, "precomputed", weights="similarity"), expected)


def test_match_returns_row_numbers_best_first():
    assert match([[0], [10], [1], [12], [50]]).tolist() == [[0, 2], [1, 3]]
    path = networkx.Graph([(0, 1, {"weight": 5}), (1, 2, {"weight": 8}), (2, 3, {"weight": 5})])
    assert match(path, "precomputed", 1, weights="similarity").tolist() == [[1, 2]]
    with pytest.raises(InputError, match="say which with non_edge"):
        match(path, "precomputed")


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("metric", ["l2", "cosine"])
def test_sparse_features_stay_sparse(estimator, metric):
    rng = np.random.default_rng(1)
    topic = np.arange(2000) % 4
    texts = [" ".join(f"t{t}w{word}" for word in rng.integers(60, size=12)) for t in topic]
    features = TfidfVectorizer().fit_transform(texts)
    features.resize(2000, 20_000_000)  # 320 GB if it were made dense
    model = estimator(4, metric).fit(features)
    assert sparse.issparse(model.cluster_centers_)
    assert (
        np.mean(topic[np.unique(model.labels_, return_index=True)[1]][model.labels_] == topic)
        > 0.95
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: linkage(POINTS, "chebyshev"), "metric must be one of"),
        (lambda: linkage(POINTS, schedule="for-k"), "needs n_clusters"),
        (lambda: linkage(POINTS, epsilon=2), "epsilon"),
        (lambda: linkage(POINTS[:, 0]), "one dimension"),
        (
            lambda: linkage([[1, 2], [3, np.nan]]),
            "row 2, column 2 has no value: drop such rows, or fill them in$",
        ),
        (lambda: linkage(pd.DataFrame({"a": [1, 2], "b": ["x", "y"]})), "only numbers"),
        (lambda: match(POINTS, edges=21), "41 rows make 1 to 20"),
        (lambda: EqualSizeClustering(2.5).fit(POINTS), "whole number"),
        (lambda: EqualSizeClustering(max_size=0).fit(POINTS), "at most 0"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize(("scale", "outlier"), [(1, 1e12), (1e200, 0), (1e-200, 0)])
def test_predict_finds_the_nearest_centre_at_any_magnitude(estimator, scale, outlier):
    points = POINTS.copy()
    points[0] += outlier
    model = estimator(8).fit(points * scale)
    nearest = cdist(points, model.cluster_centers_ / scale).argmin(axis=1)
    assert np.array_equal(model.predict(points * scale), nearest)


@pytest.mark.parametrize("far", [1e7, 1e18])
def test_a_far_non_edge_leaves_the_other_weights_whole(far):
    distances = cdist(POINTS[:8], POINTS[:8])
    distances[0, 7] = distances[7, 0] = 0
    model = MatchingAffinityClustering(1, "precomputed", non_edge=far).fit(
        sparse.csr_array(distances)
    )
    distances[0, 7] = distances[7, 0] = far
    merges = naive.sides(model.linkage_)
    assert model.merge_weights_ == pytest.approx(
        [distances[np.ix_(*sides)].mean() for sides in merges]
    )
    assert model.merge_weights_[:6].max() < 2


def test_a_matching_of_zeros_is_not_taken_for_the_best():
    weights = np.zeros((6, 6))
    weights[0, 2:], weights[1, 2], weights[2, 3] = -1e15, 2, 1
    assert match(weights + weights.T, "precomputed", weights="similarity")[0].tolist() == [2, 3]


@pytest.mark.parametrize("name", ["site--north", "--north", "a --missing b"])
def test_an_error_quotes_the_users_text_as_it_is(name):
    with pytest.raises(InputError) as raised:
        pair_up(pd.DataFrame({"x": [1, 2]}), within=name)
    assert name in str(raised.value)


def test_a_failed_fit_leaves_the_estimator_unfitted():
    model = EqualSizeClustering(2).fit(POINTS).set_params(n_clusters=50)
    with pytest.raises(InputError):
        model.fit(POINTS)
    with pytest.raises(NotFittedError):
        model.predict(POINTS)


@pytest.mark.parametrize("kind", [np.uint8, np.int8, np.uint64])
def test_whole_numbers_of_any_type(kind):
    points = np.tile(POINTS, (8, 1))
    assert EqualSizeClustering(max_size=kind(100)).fit(points).n_clusters_ == 4
    assert EqualSizeClustering(kind(3), n_jobs=kind(1)).fit(points).n_clusters_ == 3
    assert BoundedSizeClustering(kind(3), max_size=kind(120)).fit(points).n_clusters_ == 3
    assert len(match(points, edges=kind(100), random_state=kind(1))) == 100


def test_arrow_tables_and_sparse_frames():
    frame = pd.DataFrame({"x": [0.0, 1, 10, 11]})
    assert pair_up(pa.table(frame.assign(g=list("abab"))), within="g").weights.sum() == 20
    for gap in (np.nan, 0.0):
        model = EqualSizeClustering(2).fit(frame.astype(pd.SparseDtype(float, gap)))
        assert model.labels_.tolist() == [0, 0, 1, 1]

"""Each metric against SciPy's or scikit-learn's matrix."""

import pickle
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.metrics.pairwise import haversine_distances

from mac_cli import (
    EqualSizeClustering,
    InputError,
    MatchingAffinityClustering,
    Notice,
    linkage,
    match,
)
from mac_cli.graphs import mean_distance
from mac_cli.jobs.arguments import read, settings_of
from mac_cli.jobs.request import Request
from mac_cli.matching.blocks import passes
from mac_cli.metrics.build import graph_of
from mac_cli.metrics.entries import metric_named
from mac_cli.support import names
from tests import naive

METRICS = ["geo", "mahalanobis", "correlation", "manhattan", "gower"]
ESTIMATORS = [MatchingAffinityClustering, EqualSizeClustering]
RADIUS = 6371.0088


def table(metric, size, seed=0):
    rng = np.random.default_rng(seed)
    if metric == "geo":
        return pd.DataFrame(rng.uniform(-90, 90, (size, 2)) * [1, 2], columns=["lat", "lon"])
    frame = pd.DataFrame(rng.normal(size=(size, 5)) @ rng.normal(size=(5, 5)), columns=[*"abcde"])
    if metric != "gower":
        return frame
    town, kind = rng.integers(9, size=size), pd.Categorical(rng.integers(3, size=size) * 10)
    return frame.assign(town=[f"t{n}" for n in town], kind=kind, paid=rng.random(size) < 0.5)


def weights(metric, rows, fitted=None):
    """From these rows to the fitted ones."""
    fitted = rows if fitted is None else fitted
    if metric == "geo":
        return RADIUS * haversine_distances(np.radians(rows), np.radians(fitted))
    if metric == "mahalanobis":
        return cdist(rows, fitted, metric, VI=np.linalg.inv(np.cov(fitted.T)))
    if metric == "correlation":
        return 1 - cdist(rows, fitted, metric)
    if metric == "manhattan":
        return cdist(rows, fitted, "cityblock")
    parts = []
    for name in rows:
        one, other = np.asarray(rows[name])[:, None], np.asarray(fitted[name])
        is_number = other.dtype == float
        parts.append(abs(one - other) / np.ptp(other) if is_number else one != other)
    return np.mean(parts, axis=0)


def as_given(metric):
    return {
        "metric": "precomputed",
        "weights": "similarity" if metric == "correlation" else "distance",
    }


@pytest.mark.filterwarnings("ignore::mac_cli.Notice")
def test_every_name_has_its_entry():
    for name in (*names.METRICS, *names.METRIC_ALIASES):
        assert match([[10, 20], [11, 22]], name).tolist() == [[0, 1]]


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("matrix_size", [0, 2500])
def test_trees_and_pairs_equal_those_of_the_matrix(metric, matrix_size, monkeypatch):
    monkeypatch.setattr(mean_distance, "MATRIX_SIZE", matrix_size)
    for seed, size in enumerate([7, 64, 333]):
        rows = table(metric, size, seed)
        matrix = weights(metric, rows)
        np.fill_diagonal(matrix, 0)
        ours = MatchingAffinityClustering(2, metric).fit(rows)
        theirs = MatchingAffinityClustering(2, **as_given(metric)).fit(matrix)
        assert ours.certified_ and np.array_equal(ours.linkage_, theirs.linkage_)
        assert ours.merge_weights_ == pytest.approx(theirs.merge_weights_)
        assert np.array_equal(match(rows, metric), match(matrix, **as_given(metric)))


@pytest.mark.parametrize("metric", ["geo", "manhattan", "gower"])
@pytest.mark.parametrize("offset", [0, 1e6])
def test_a_screen_is_a_lower_bound(metric, offset):
    rows = table(metric, 300)
    if metric != "geo":
        rows.loc[:149, "a"] = rows["a"][:150] * 1e-6 + offset
    data, chosen = (
        read(pd.concat([rows, rows[:50]]), Request(**settings_of(metric, "distance", None)))[0],
        metric_named(metric),
    )
    graph, every = graph_of(data, chosen), np.arange(350)
    bounds, scale, squared, _ = graph.screen(every)
    costs = graph.costs(np.repeat(every, 350), np.tile(every, 350)).reshape(350, 350) * scale
    assert np.all(bounds(slice(0, 350), slice(0, 350)) <= (costs**2 if squared else costs))


@pytest.mark.parametrize("metric", METRICS)
def test_blocks_come_near_the_exact_tree(metric, monkeypatch):
    for name, value in {"EXACT_SIZE": 64, "BLOCK_SIZE": 256}.items():
        monkeypatch.setattr(passes, name, value)
    for name, value in {"MATRIX_SIZE": 40, "_SAMPLED_POINTS": 200}.items():
        monkeypatch.setattr(mean_distance, name, value)
    rows, sign = table(metric, 1024), -1 if metric == "correlation" else 1
    matrix = sign * weights(metric, rows)
    np.fill_diagonal(matrix, 0)
    near, exact = (
        MatchingAffinityClustering(2, metric, engine=e).fit(rows) for e in ("blocks", "exact")
    )
    u, v = near.children_[:512].T
    assert sign * near.merge_weights_[:512] == pytest.approx(matrix[u, v])
    chance = matrix.mean()
    assert chance - matrix[u, v].mean() > 0.97 * (chance - sign * exact.merge_weights_[:512].mean())
    values = [(matrix * naive.leaves_under_ancestor(m.linkage_)).sum() for m in (near, exact)]
    gains = np.array(values) - matrix.sum() * 2 * 1025 / 3
    assert gains[0] > 0.6 * gains[1] > 0


@pytest.mark.parametrize("metric", METRICS)
def test_what_equal_groups_lower(metric):
    rows = table(metric, 90)
    model, matrix = EqualSizeClustering(4, metric).fit(rows), weights(metric, rows)
    costs = {
        "geo": (2 * RADIUS * np.sin(matrix / 2 / RADIUS)) ** 2,
        "mahalanobis": matrix**2,
        "correlation": 2 - 2 * matrix,
    }.get(metric, matrix)

    def score(labels):
        return sum(
            costs[labels == c][:, labels == c].mean() * np.sum(labels == c) / 2 for c in range(4)
        )

    assert np.ptp(np.bincount(model.labels_)) == 1
    assert model.inertia_ == pytest.approx(score(model.labels_))
    assert model.inertia_ < 0.9 * score(np.arange(90) % 4)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_predict_uses_the_fitted_preparation(metric, estimator):
    rows, new = table(metric, 80), table(metric, 30, 1)
    if metric == "gower":
        new.loc[:4, "town"] = "unseen"
    model = pickle.loads(pickle.dumps(estimator(4, metric).fit(rows)))
    found = model.predict(new)
    assert found.tolist() == [model.predict(new[n : n + 1])[0] for n in range(30)]
    if metric == "geo":
        assert np.array_equal(found, weights(metric, new, model.cluster_centers_).argmin(axis=1))
    elif metric == "mahalanobis":
        between = cdist(new, model.cluster_centers_, metric, VI=np.linalg.inv(np.cov(rows.T)))
        assert np.array_equal(found, between.argmin(axis=1))
    elif metric != "correlation" or estimator is MatchingAffinityClustering:
        matrix = weights(metric, new, rows) * (-1 if metric == "correlation" else 1)
        means = [matrix[:, model.labels_ == cluster].mean(axis=1) for cluster in range(4)]
        assert np.array_equal(found, np.argmin(means, axis=0))


@pytest.mark.parametrize("metric", METRICS)
def test_the_command_gives_the_librarys_tree(mac, metric):
    rows = table(metric, 50)
    rows.iloc[:, ::-1].to_csv("t.csv")
    options = "--metric", metric, *["--categorical", "kind"] * (metric == "gower")
    summary = mac.json("run", "t.csv", *options, "--out", "run")
    assert (summary["metric"], summary["unit"]) == (metric, "km" if metric == "geo" else None)
    assert np.array_equal(np.load("run/linkage.npy"), linkage(rows, metric))
    mac("graph", "t.csv", *options, "-o", "g.npy")
    assert np.load("g.npy") == pytest.approx(weights(metric, rows), abs=1e-7)
    assert mac.json("split", "t.csv", *options, "-k", 5)["cluster_sizes"] == [10] * 5
    every = [s["algorithm"] for s in mac.json("run", "t.csv", *options, "-a", "all")]
    assert ("kmeans" in every) == (metric not in ("manhattan", "gower"))


def test_poles_and_the_date_line():
    places = [
        [90, 10],
        [0, 179.9],
        [-90, 0],
        [90, -120],
        [0, -179.9],
        [-90, 77],
        [5, 180],
        [5, -180],
    ]
    model = MatchingAffinityClustering(4, "geo").fit(places)
    assert model.merge_weights_[:4] == pytest.approx([0, 0, 0, RADIUS * np.radians(0.2)], abs=1e-11)


PLACES = "id,{},size,{}\na,2.35,1,48.86\nb,151.2,,-33.9\nc,-0.13,3,51.51\nd,144.96,4,-37.81\n"


@pytest.mark.parametrize(
    "header",
    [
        ("lon", "lat"),
        ("LONGITUDE", "Latitude"),
        ("pickup_lng", "pickup_lat"),
        ("GPSLong", "GPSLat"),
        ("lons", "lats"),
    ],
)
def test_places_are_found_by_name(mac, header):
    Path("t.csv").write_text(PLACES.format(*header))
    outcome = mac("match", "t.csv", "--metric", "geo")
    assert "a,c,343." in outcome.out and "'size'" in outcome.err and " km" in outcome.err
    for command in (["match"], ["run"], ["split", "-k", 2]):
        assert mac.json(*command, "t.csv", "--drop", "size")["metric"] == "geo"
    assert mac("match", "t.csv", "--drop", "size").out == outcome.out
    assert "--missing mean" in mac.error("match", "t.csv", "--metric", "geo", "--missing", "mean")
    for other in (["--missing", "mean"], ["--drop", "size", "-a", "max-mac"]):
        outcome = mac("match", "t.csv", *other)
        assert "similarity" in outcome.out and "give --metric geo" in outcome.err
    frame = pd.read_csv("t.csv")
    with pytest.warns(Notice, match="left out"):
        assert match(frame, "geo").tolist() == [[0, 2], [1, 3]]
    with pytest.warns(Notice, match='metric="geo"'):
        EqualSizeClustering(2).fit(frame[list(header)])


def test_places_in_doubt(mac):
    Path("t.csv").write_text(PLACES.format("x", "y"))
    assert mac.json("match", "t.csv", "--drop", "size")["metric"] == "cosine"
    assert "y,x" in mac.error("match", "t.csv", "--drop", "size", "--metric", "geo")
    assert mac.json("match", "t.csv", "--columns", "y,x", "--metric", "geo")["pairs"][0] == [
        "a",
        "c",
    ]
    assert "swapped" in mac.error("match", "t.csv", "--columns", "x,y", "--metric", "geo")
    assert "--standardize" in mac.error("match", "t.csv", "--metric", "geo", "--standardize")
    assert "gives 4" in mac.error("match", "iris", "--metric", "geo")
    Path("t.csv").write_text("a_lat,a_lon,b_lat,b_lon\n1,2,3,4\n5,6,7,8\n")
    assert "a_lat,a_lon or --columns b_lat,b_lon" in mac.error("match", "t.csv", "--metric", "geo")
    with pytest.warns(Notice, match="radians"):
        match(np.radians(table("geo", 9)), "haversine")


def test_the_order_of_two_columns_that_are_places():
    rows = table("geo", 40)
    expected = EqualSizeClustering(4, "geo").fit(rows.to_numpy())
    for header in (["INTPTLONG", "INTPTLAT"], ["lon", "breite"]):
        swapped = rows[["lon", "lat"]].set_axis(header, axis=1)
        model = EqualSizeClustering(4, "geo").fit(swapped)
        assert np.array_equal(model.cluster_centers_, expected.cluster_centers_[:, ::-1])
        with pytest.warns(UserWarning, match="feature names"):
            assert np.array_equal(expected.predict(swapped), model.predict(swapped))


def test_rounding_is_no_feature_and_an_outlier_hides_none():
    rng = np.random.default_rng(0)
    near = rng.normal(1000, 1, (40, 2)).astype("f4")
    with pytest.warns(Notice, match="dependent"):
        found = match(np.column_stack([near, near.sum(axis=1)]), "mahalanobis")
    assert sorted(found.tolist()) == sorted(match(near, "mahalanobis").tolist())
    rows = np.vstack([rng.normal(size=(30, 4)), [[9999999] * 4]])
    white = np.linalg.qr(rows - rows.mean(axis=0)).Q
    assert np.array_equal(match(rows, "mahalanobis"), match(white, "l2"))


@pytest.mark.filterwarnings("ignore:left out")
def test_gower_at_its_edges():
    model = MatchingAffinityClustering(2, "gower").fit([[0], [1], [9], [10]])
    assert model.predict([[25], [-40]]).tolist() == [1, 0]
    values = [1, 100, 2, 102, 50, 50]
    for cells in (list(map(Decimal, values)), pd.to_timedelta(values, "h")):
        frame = pd.DataFrame({"x": cells, "email": [*"abcd", None, None]})
        assert match(frame, "gower").tolist() == [[4, 5], [0, 2], [1, 3]]


def test_constant_and_dependent_columns_add_nothing():
    rows = table("mahalanobis", 40).to_numpy()
    more = np.column_stack(
        [rows * [1e-9, 1, 1e150, 1, 1], np.full(40, 0.1), rows[:, :2].sum(axis=1)]
    )
    with pytest.warns(Notice, match="2 feature.* such as column 6"):
        assert np.array_equal(linkage(more, "mahalanobis"), linkage(rows, "mahalanobis"))
    with pytest.warns(Notice, match="too few"):
        match(rows[:6], "mahalanobis")


def test_a_constant_row_has_no_correlation():
    rows = np.array([[1, 2, 4], [0.1, 0.1, 0.1], [2, 4, 9], [3, 2, 1]])
    with pytest.warns(Notice, match="only one value in row 2"):
        assert MatchingAffinityClustering(2, "correlation").fit(rows).merge_weights_[1] == 0


def test_other_names_and_sparse_rows():
    rows = table("manhattan", 20).to_numpy()
    for given, name in ((rows, "l1"), (sparse.csr_array(rows), "cityblock"), (rows * 1e300, "l1")):
        assert np.array_equal(linkage(given, name), linkage(rows, "manhattan"))


def test_a_mixed_table(mac):
    Path("t.csv").write_text(
        "name,age,zip,town,code\nAl,20,01002,x,1\nBo,60,01002,y,9\nCy,30,94110,x,1\nDi,50,01002,,5\n"
    )
    assert "--metric gower" in mac("match", "t.csv").err
    assert "is for --metric gower" in mac.error("match", "t.csv", "--categorical", "code")
    gower = "match", "t.csv", "--metric", "gower", "--categorical", "code"
    assert "row 4 (line 5), column 'town' has no value" in mac.error(*gower)
    found = mac.json(*gower, "--missing", "mean")
    assert found["read"]["left_out"] == [{"column": "name", "reason": "different in every row"}]
    assert (found["pairs"], found["weight"]) == ([[0, 2], [1, 3]], (1.25 + 2.25) / 4)
    assert "kmeans needs centres" in mac.error("run", *gower[1:], "--missing=drop", "-a", "kmeans")
    assert match([["a", 1], ["b", 2], ["a", 3], ["b", 9]], "gower").tolist() == [[0, 2], [1, 3]]
    with pytest.raises(InputError, match="row 2, column 'town' has no value"):
        match(pd.DataFrame({"age": [1, 2, 3], "town": ["x", None, "x"]}), "gower")

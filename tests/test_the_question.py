"""Calls that would answer another question than the one that was meant."""

import warnings
from pathlib import Path

import networkx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist, squareform
from sklearn.metrics.pairwise import cosine_similarity

from mac_cli import EqualSizeClustering, MatchingAffinityClustering, Notice, linkage, match
from mac_cli.jobs import engines

X = np.random.default_rng(0).normal(size=(12, 3))
D = squareform(pdist(X))
RATINGS = "id,rating\na,1200\nb,2400\nc,1810\nd,1210\ne,2390\nf,1800\ng,9\n"
CALLS = {
    "linkage": linkage,
    "match": match,
    "tree": lambda X, metric, **more: MatchingAffinityClustering(2, metric, **more).fit(X),
    "groups": lambda X, metric, **more: EqualSizeClustering(2, metric, **more).fit(X),
}


def as_set(pairs):
    return {frozenset(pair) for pair in np.asarray(pairs).tolist()}


def test_one_column_is_taken_by_its_values(mac):
    Path("r.csv").write_text(RATINGS)
    found = mac.json("match", "r.csv")
    assert (as_set(found["pairs"]), found["unmatched"]) == (
        set(map(frozenset, ["ad", "be", "cf"])),
        ["g"],
    )
    assert "left over: 'g'" in mac("match", "r.csv").err
    assert mac.json("run", "r.csv")["algorithm"] == "min-mac"
    assert "using --metric l2" in mac("graph", "r.csv", "-o", "g.csv").err
    for asked in (["-a", "max-mac"], ["--metric", "cosine"]):
        outcome = mac("run", "r.csv", *asked)
        assert "cosine" in outcome.out and "give --metric l2" in outcome.err


def test_what_was_read_is_said(mac):
    Path("t.csv").write_text(
        "id,age,income,town,k\na,30,52000,x,1\nb,41,18000,y,1\nc,22,90000,x,2\n"
    )
    for command in ("run", "split", "match"):
        outcome = mac(command, "t.csv", "--label", "k", "--json")
        line = "3 rows; 2 features (age, income); ids from id; labels from k; left out town"
        assert f"mac: read t.csv: {line}\n" in outcome.err
        assert "column 'income' holds" in outcome.err and "--standardize" in outcome.err
    assert mac.json("run", "t.csv", "--columns", "k,age")["read"] == {
        "rows": 3,
        "kind": "points",
        "features": ["k", "age"],
        "dimensions": 2,
        "ids": "id",
        "label": None,
        "left_out": [{"column": c, "reason": "not in --columns"} for c in ("income", "town")],
    }
    assert "variance" not in mac("run", "t.csv", "--standardize").err
    assert mac("match", "t.csv", "--quiet").err == ""


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
@pytest.mark.parametrize(
    ("given", "metric", "options", "said"),
    [
        (X[:, :1], "cosine", {}, 'metric="l2"'),
        (X * [1, 1, 1e3], "l2", {}, "column 3 .* StandardScaler"),
        (X, "l2", {"weights": "similarity"}, "precomputed"),
        (X, "l2", {"non_edge": 1}, "precomputed"),
        (D, "l2", {}, "precomputed"),
        (sparse.csr_array(D), "cosine", {}, "precomputed"),
        (np.exp(-D), "precomputed", {}, 'weights="similarity"'),
        (sparse.csr_array(np.exp(-D)), "precomputed", {}, 'weights="similarity"'),
    ],
    ids=range(8),
)
def test_a_likely_mistake_is_pointed_out(call, given, metric, options, said):
    with pytest.warns(Notice, match=said) as notices:
        call(given, metric, **options)
    assert notices[0].filename == __file__


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_right_call_is_quiet(call):
    with warnings.catch_warnings(action="error", category=Notice):
        call(X, "l2")
        call(X[:, :1], "l2")
        call(D, "precomputed")
        call(np.exp(-D), "precomputed", weights="similarity")


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_masked_cell_is_a_gap(call):
    masked = np.ma.masked_greater(X, 1)
    for given in (masked, list(masked)):
        with pytest.raises(ValueError, match=r"no value|NaN"):
            call(given, "l2")


@pytest.mark.parametrize("kind", [np.float64, np.float32])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_distances_just_below_zero_are_rounding(kind, form):
    distances = 1 - cosine_similarity(np.vstack([X, 3 * X]).astype(kind))
    assert (distances[~np.eye(24, dtype=bool)] < 0).any()
    twins = as_set([[n, n + 12] for n in range(12)])
    assert as_set(match(form(distances), "precomputed", non_edge=0)) == twins
    with pytest.raises(ValueError, match="negative distance"):
        match(form(np.where(distances > 1.5, 1e13, distances - 1e-3)), "precomputed", non_edge=0)


def penalised(far, side):
    """Pairs across two odd sets cost `far`, as do all pairs of the rows from `side` on."""
    distances = squareform(pdist(np.random.default_rng(1).random((60, 2))))
    distances[:11, 11:] = distances[11:, :11] = distances[side:] = distances[:, side:] = far
    np.fill_diagonal(distances, 0)
    return distances


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("side", [60, 11], ids=["one penalty", "mostly penalties"])
@pytest.mark.parametrize("far", [1e9, 1e13, 1e30, np.finfo(float).max])
def test_a_huge_penalty_spoils_no_other_pair(far, side, sign):
    def others(far):
        distances, weights = penalised(far, side), "distance" if sign > 0 else "similarity"
        u, v = match(sign * distances, "precomputed", weights=weights).T
        return np.sort(distances[u, v][distances[u, v] < 100])

    with warnings.catch_warnings(action="error", category=Notice):
        assert others(far) == pytest.approx(others(100))


@pytest.mark.parametrize("side", [60, 11])
def test_what_could_not_be_certified_is_pointed_out(side):
    varied = penalised(1e14, side) * (1 + squareform(pdist(np.arange(60.0)[:, None])) / 60)
    for call in CALLS.values():
        with pytest.warns(Notice, match="could not be certified"):
            call(varied, "precomputed")


def test_an_engine_without_proof_is_pointed_out_unless_it_was_asked_for(monkeypatch):
    monkeypatch.setattr(engines, "AUTO_EXACT_ROWS", 4000)
    points = np.random.default_rng(0).random((4200, 4))
    with pytest.warns(Notice, match='engine="exact"'):
        match(points)
    with warnings.catch_warnings(action="error", category=Notice):
        match(points, engine="blocks")


def test_pairs_that_are_no_edge_are_pointed_out():
    star = sparse.coo_array(([1.0, 2.0, 3.0], ([0, 0, 0], [1, 2, 3])), (4, 4))
    with pytest.warns(Notice, match="1 of the 2 pairs are no edge"):
        match(star, "precomputed", weights="similarity")


@pytest.mark.parametrize("estimator", [EqualSizeClustering, MatchingAffinityClustering])
def test_a_refit_leaves_no_stale_attribute(estimator):

    graph, settings = networkx.path_graph(4), {"metric": "precomputed", "weights": "similarity"}
    model = estimator(2).fit(pd.DataFrame(X, columns=list("abc"))).set_params(**settings)
    assert vars(model.fit(graph)).keys() == vars(estimator(2, **settings).fit(graph)).keys()


def test_distances_are_the_heights():
    model = MatchingAffinityClustering(2)
    assert not hasattr(model, "distances_")
    assert np.array_equal(model.fit(X).distances_, model.linkage_[:, 2])

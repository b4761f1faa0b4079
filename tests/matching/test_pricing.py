"""Price and repair on complete graphs."""

import csv
from pathlib import Path

import numpy as np
import pytest

from mac_cli.catalogue.sources import load
from mac_cli.graphs.cosine import CosineGraph
from mac_cli.graphs.l2 import l2_graph
from mac_cli.matching import pricing
from mac_cli.matching.dummies import matching_by_dummies
from mac_cli.matching.pricing import exact_matching
from mac_cli.support.parallel import using_jobs
from tests import naive

# Optimal weights that LEMON found on the complete graphs.
REFERENCE = list(
    csv.DictReader(Path(__file__).with_name("reference_matchings.csv").read_text().splitlines())
)
BUILT_IN = {"bezdekIris.data": "iris", "wine.data": "wine", "optdigits.tes": "digits-test"}
MIRRORED = {
    "glass.data": "glass",
    "soybean-small.data": "soybean-small",
    "letter-recognition.data": "letter",
}


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: "-".join(list(row.values())[:4]))
def test_reference_weights(row, request):
    file = row["file"]
    if file in BUILT_IN:
        points = load(BUILT_IN[file]).features
    else:
        mirror = request.getfixturevalue("uci")
        if not (mirror / file).is_file():
            pytest.skip(f"the mirror lacks {file}")
        is_named = file in MIRRORED
        points = load(MIRRORED[file]).features if is_named else np.loadtxt(mirror / file)[:, :-1]
    kind = CosineGraph.of if row["metric"] == "cosine" else l2_graph
    matching = exact_matching(kind(points[: int(row["first_rows"])]), int(row["edges"]))
    assert matching.certified
    assert matching.weights.sum() == pytest.approx(float(row["best_weight"]), abs=1e-6)


def check(matching, matrix, edges, is_similarity):
    assert matching.certified
    assert len(np.unique(matching.pairs)) == 2 * edges
    assert matching.weights == pytest.approx(matrix[tuple(matching.pairs.T)], abs=1e-12)
    best = naive.best_weight(matrix, edges, is_similarity)
    assert matching.weights.sum() == pytest.approx(best, abs=1e-9)


@pytest.mark.parametrize("kind", naive.KINDS)
@pytest.mark.parametrize("tied", [False, True])
def test_every_k_equals_rustworkx(kind, tied, monkeypatch):
    # With so few candidates, even a small graph needs several repairs.
    monkeypatch.setattr(pricing, "FIRST_EDGES", 1)
    monkeypatch.setattr(pricing, "ADDED_EDGES", 1)
    rng = np.random.default_rng([naive.KINDS.index(kind), tied])
    for _ in range(50):
        graph, matrix = naive.random_graph(rng, kind, int(rng.integers(2, 24)), tied)
        for edges in range(1, graph.size // 2 + 1):
            check(exact_matching(graph, edges), matrix, edges, graph.is_similarity)


@pytest.mark.parametrize("kind", naive.KINDS)
def test_graphs_of_several_tiles_equal_rustworkx(kind):
    graph, matrix = naive.random_graph(np.random.default_rng(1), kind, 281)
    for edges in (120, 140):
        check(exact_matching(graph, edges), matrix, edges, graph.is_similarity)


@pytest.mark.parametrize("kind", naive.KINDS)
@pytest.mark.parametrize("tied", [False, True])
def test_dummies_equal_rustworkx(kind, tied):
    rng = np.random.default_rng(2)
    for size in (2, 7, 12):
        graph, matrix = naive.random_graph(rng, kind, size, tied)
        for edges in range(1, size // 2 + 1):
            check(matching_by_dummies(graph, edges), matrix, edges, graph.is_similarity)


@pytest.mark.parametrize("kind", ["cosine", "l2"])
def test_ties_break_alike_on_any_number_of_threads(kind):
    graph, _ = naive.random_graph(np.random.default_rng(3), kind, 3000, tied=True)
    found = []
    for jobs in (1, 2, 5):
        with using_jobs(jobs):
            found.append(exact_matching(graph, 1400).pairs.tolist())
    assert found[0] == found[1] == found[2]

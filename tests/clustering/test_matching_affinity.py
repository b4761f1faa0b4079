"""Whole trees, against a naive MAC and against the paper's theorems."""

import numpy as np
import pytest

from mac_cli.clustering.guarantees import guarantee
from mac_cli.clustering.matching_affinity import mac_tree
from mac_cli.clustering.schedules import for_k, halving, power_of_two
from mac_cli.graphs import mean_distance
from mac_cli.graphs.dense import DenseGraph
from mac_cli.matching.pricing import exact_matching
from mac_cli.tree.cuts import cut
from mac_cli.tree.objectives import score_tree
from tests import naive


@pytest.mark.parametrize("kind", ["cosine", "l2", "dense"])
@pytest.mark.parametrize("schedule", [power_of_two, halving, for_k(3)])
@pytest.mark.parametrize("linkage", ["average", "weighted"])
def test_trees_equal_a_naive_mac(kind, schedule, linkage, monkeypatch):
    monkeypatch.setattr(mean_distance, "MATRIX_SIZE", 10)
    rng = np.random.default_rng(0)
    for size in (2, 3, 16, 45, 77):
        graph, matrix = naive.random_graph(rng, kind, size)
        tree = mac_tree(graph, schedule, exact_matching, linkage)
        rows, weights = zip(
            *naive.mac_merges(matrix, graph.is_similarity, schedule, linkage), strict=True
        )
        assert tuple({*left, *right} for left, right in naive.sides(tree.linkage)) == rows
        assert tree.weights == pytest.approx(weights)
        assert all(level.certified for level in tree.levels)


@pytest.mark.parametrize(
    ("schedule", "expected"),
    [
        (power_of_two, [150, 128, 64, 32, 16, 8, 4, 2]),
        (halving, [150, 75, 38, 19, 10, 5, 3, 2]),
        (for_k(3), [150, 96, 48, 24, 12, 6, 3, 2]),
    ],
)
def test_schedules(schedule, expected):
    assert [clusters - schedule(clusters) for clusters in expected] == [*expected[1:], 1]


@pytest.mark.parametrize("is_similarity", [True, False])
def test_balance_and_approximation_bounds(is_similarity):
    rng = np.random.default_rng(1)
    for size in [*range(3, 40), 64, 100, 128]:
        matrix = np.triu(rng.random((size, size)) ** rng.choice([0.1, 1, 8]), 1)
        graph = DenseGraph(matrix + matrix.T, is_similarity)
        tree = mac_tree(graph, power_of_two, exact_matching)

        sizes = {k: np.bincount(cut(tree, k)) for k in range(1, size + 1)}
        ratios = {k: counts.min() / counts.max() for k, counts in sizes.items()}
        at_levels = min(ratios[level.clusters] for level in tree.levels)
        assert at_levels >= (1 if size.bit_count() == 1 else 1 / 2)
        assert min(ratios.values()) >= 1 / 4
        objective = score_tree(graph, tree).objective
        least = guarantee(size, is_similarity) * objective.upper_bound
        assert least <= objective.score <= objective.upper_bound * (1 + 1e-12)

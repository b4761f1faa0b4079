"""A clustering with its scores, as the object that `--json` prints."""

from typing import Any

from mac_cli.clustering.matching_affinity import guarantee
from mac_cli.clustering.run import Clustering
from mac_cli.data.model import Data, Points
from mac_cli.tree.flat_scores import flat_scores
from mac_cli.tree.hierarchy import Hierarchy
from mac_cli.tree.objectives import score_tree

FORMAT = 1


def summarize(result: Clustering) -> dict[str, Any]:
    method = result.method
    summary = {
        "format": FORMAT,
        "algorithm": method.algorithm,
        **describe_weights(result.data, method.is_similarity),
        "engine": "exact" if method.is_mac else None,
        "schedule": method.schedule if method.is_mac else None,
        "linkage": method.chosen_linkage or None,
        "seed": method.seed,
        "n": result.data.size,
        "k": int(result.labels.max()) + 1,
        **flat_scores(result.labels, result.data.classes),
        "seconds": result.seconds,
        "objective": None,
        "dasgupta_cost": None,
        "levels": [],
    }
    return summary if result.tree is None else summary | _tree_scores(result, result.tree)


def describe_weights(data: Data, is_similarity: bool) -> dict[str, str]:
    metric = "cosine" if is_similarity else "l2"
    return {
        "data": data.name,
        "metric": metric if isinstance(data, Points) else "precomputed",
        "weights": "similarity" if is_similarity else "distance",
    }


def _tree_scores(result: Clustering, tree: Hierarchy) -> dict[str, Any]:
    method, scores = result.method, score_tree(result.graph, tree)
    is_proved = (
        method.is_mac
        and method.schedule == "power-of-two"
        and scores.objective.upper_bound is not None
        and all(level.certified for level in tree.levels)
    )
    share = guarantee(tree.size, method.is_similarity) if is_proved else None
    return {
        "objective": scores.objective._asdict() | {"guarantee": share},
        "dasgupta_cost": scores.cost._asdict() if scores.cost else None,
        "levels": [
            {
                "clusters": level.clusters,
                "edges": level.edges,
                "weight": sum(tree.weights[tree.rows_of(level)].tolist()),
                "certified": level.certified,
                "merge_cost": sum(scores.merge_cost[tree.rows_of(level)].tolist()),
                "merge_revenue": sum(scores.merge_revenue[tree.rows_of(level)].tolist()),
            }
            for level in tree.levels
        ],
    }

"""What the paper proves about a tree of the power-of-two schedule, and when that applies."""

from mac_cli.graphs.protocol import Graph
from mac_cli.tree.hierarchy import Hierarchy


def guarantee(size: int, is_similarity: bool) -> float:
    """The share of the upper bound that the objective reaches."""
    if size.bit_count() == 1:
        return 1 / 3 if is_similarity else 2 / 3
    return 1 / 9 if is_similarity else 1 / 3


def is_covered(schedule: str, graph: Graph) -> bool:
    """Whether the proofs apply to this schedule and these weights at all."""
    return schedule == "power-of-two" and not graph.may_be_negative() and not graph.stand_in


def has_guarantee(schedule: str, graph: Graph, tree: Hierarchy) -> bool:
    """Every level must be a best matching. If n = 2^N, beating the average one is enough."""
    if not is_covered(schedule, graph):
        return False
    if all(level.certified for level in tree.levels):
        return True
    return tree.size.bit_count() == 1 and _beats_the_average(graph, tree)


def _beats_the_average(graph: Graph, tree: Hierarchy) -> bool:
    across, _, stderr = graph.tree_weights(tree.splits)
    for level in tree.levels:
        rows = tree.rows_of(level)
        # An average perfect matching of m clusters holds 1/(m − 1) of the weight between them.
        matched, average = across[rows].sum(), across[rows.start :].sum() / (level.clusters - 1)
        if matched < average if graph.is_similarity else matched > average:
            return False
    return stderr is None

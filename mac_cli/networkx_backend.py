"""The NetworkX backend `mac`. `import networkx` loads this file, so it imports next to nothing."""

from typing import Any


def get_info() -> dict[str, Any]:
    return {
        "backend_name": "mac",
        "project": "mac-cli",
        "package": "mac_cli",
        "short_summary": "Weighted matchings by a compiled blossom algorithm.",
        "functions": {"max_weight_matching": {}, "min_weight_matching": {}},
    }


class Wrapped:
    """The graph itself. NetworkX caches a conversion, and a copy would miss a changed weight."""

    __networkx_backend__ = "mac"

    def __init__(self, graph: Any) -> None:
        self.graph = graph

    def is_directed(self) -> bool:
        return bool(self.graph.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.graph.is_multigraph())


def convert_from_nx(graph: Any, *_: Any, **__: Any) -> Wrapped:
    return Wrapped(graph)


def convert_to_nx(result: Any, **_: Any) -> Any:
    return result.graph if isinstance(result, Wrapped) else result


def max_weight_matching(
    G: Wrapped, maxcardinality: bool = False, weight: Any = "weight"
) -> set[tuple[Any, Any]]:
    return _matching(G.graph, weight, 1, bool(maxcardinality))


def min_weight_matching(G: Wrapped, weight: Any = "weight") -> set[tuple[Any, Any]]:
    return _matching(G.graph, weight, -1, is_largest=True)


def _matching(graph: Any, weight: Any, sign: int, is_largest: bool) -> set[tuple[Any, Any]]:
    from mac_cli.matching.listed import heaviest_matching

    # Or the next call would warn of a stale cache.
    (getattr(graph, "__networkx_cache__", None) or {}).get("backends", {}).pop("mac", None)
    nodes, ends, weights = list(graph), [], []
    place = {node: number for number, node in enumerate(nodes)}
    for node, neighbors in graph.adjacency():
        u = place[node]
        for other, attributes in neighbors.items():
            if (v := place[other]) > u:
                ends += [u, v]
                weights.append(attributes.get(weight, 1))
    pairs = heaviest_matching(len(nodes), ends, weights, sign, is_largest)
    return {(nodes[u], nodes[v]) for u, v in pairs.tolist()}

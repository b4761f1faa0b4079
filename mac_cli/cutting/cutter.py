"""Which way of cutting suits a graph."""

import numpy as np
from scipy import sparse

from mac_cli.cutting.costs import Costs
from mac_cli.cutting.exchange import ExchangeCutter
from mac_cli.cutting.goal import Cutter
from mac_cli.cutting.multilevel import MultilevelCutter
from mac_cli.cutting.proposals import by_load, by_rank
from mac_cli.graphs.protocol import Graph
from mac_cli.support.arrays import Floats, Ints


def cutter_for(graph: Graph) -> Cutter:
    """For single vertices, where the stakes or the goal's sizes keep the sides alike."""
    attractions, load = graph.attractions(), np.ones(graph.size)
    if attractions is None:
        return ExchangeCutter(Costs.of(graph), load, by_rank)
    return MultilevelCutter(attractions, load)


def cutter_of_items(graph: Graph, item: Ints, merged: Graph, load: Floats) -> Cutter:
    """Vertex v is part of item[v], and `merged` is the items' graph."""
    if (attractions := graph.attractions()) is None:
        return ExchangeCutter(Costs.of_items(graph, item, merged), load, by_load)
    return MultilevelCutter(between_items(attractions, item), load)


def between_items(attractions: sparse.csr_array, item: Ints) -> sparse.csr_array:
    arcs, size = attractions.tocoo(), int(item.max()) + 1
    tail, head = item[arcs.row], item[arcs.col]
    apart = tail != head
    return sparse.csr_array((arcs.data[apart], (tail[apart], head[apart])), shape=(size, size))

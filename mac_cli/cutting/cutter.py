"""Which way of cutting suits a graph."""

from mac_cli.cutting.costs import Costs
from mac_cli.cutting.exchange import ExchangeCutter
from mac_cli.cutting.goal import Cutter
from mac_cli.cutting.multilevel import MultilevelCutter
from mac_cli.graphs.protocol import Graph


def cutter_for(graph: Graph) -> Cutter:
    attractions = graph.attractions()
    if attractions is None:
        return ExchangeCutter(Costs.of(graph))
    return MultilevelCutter(attractions)

"""GraphML, GEXF and GML, through NetworkX. The attributes become two tables."""

import io
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from mac_cli.errors import InputError
from mac_cli.reading.columns import column_of_objects
from mac_cli.reading.formats.source import Source
from mac_cli.reading.table import Table
from mac_cli.reading.unpack import refuse_entities
from mac_cli.support.arrays import Ints


class Network(NamedTuple):
    ids: list[str]
    vertices: Table  # their attributes
    pairs: Ints
    edges: Table


def network_of(graph: Any, name: str, attributes: Collection[str] | None = None) -> Network:
    """With only these attributes of the edges, in lower case, if any are given."""
    position = {node: number for number, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    pairs = np.array([(position[u], position[v]) for u, v, _ in edges], np.int64).reshape(-1, 2)
    of_vertices: list[Any] = [
        data if attributes is None else {} for _, data in graph.nodes(data=True)
    ]
    return Network(
        [str(node) for node in graph],
        table_of_records(name, of_vertices, graph.graph.get("node_default")),
        pairs,
        table_of_records(name, [e[2] for e in edges], graph.graph.get("edge_default"), attributes),
    )


def table_of_records(
    name: str,
    records: Sequence[Mapping[Any, object]],
    defaults: Mapping[Any, object] | None = None,
    only: Collection[str] | None = None,
) -> Table:
    defaults = defaults or {}
    keys = dict.fromkeys(key for record in (defaults, *records) for key in record)
    columns = [
        column_of_objects(str(key), [record.get(key, defaults.get(key)) for record in records])
        for key in keys
        if only is None or str(key).lower() in only
    ]
    return Table(name, columns, len(records))


def read_graphml(source: Source) -> Network:
    """NetworkX reads one graph and none inside it, so all are first made one."""
    import networkx

    root = _xml(source, "http://graphml.graphdrawing.org/xmlns")
    graphs = root.findall("{*}graph")
    if len(graphs) != 1:
        raise InputError(f"{source.name} holds {len(graphs)} graphs: save one in each file")
    members = [
        part for tag in ("node", "edge", "hyperedge") for part in root.iterfind(f".//{{*}}{tag}")
    ]
    for member in members:
        member[:] = [part for part in member if not part.tag.endswith("}graph")]
        for unneeded in ("directed", "yfiles.foldertype"):
            member.attrib.pop(unneeded, None)
        if member.tag.endswith("}edge"):  # of two edges with one id, NetworkX would keep one
            member.attrib.pop("id", None)
    graphs[0][:] = members
    graph = networkx.read_graphml(io.BytesIO(ElementTree.tostring(root)), force_multigraph=True)
    return network_of(graph, source.name)


def read_gexf(source: Source) -> Network:
    import networkx

    root = _xml(source, "http://www.gexf.net/1.2draft")
    for parent in root.iter():  # positions and times play no part, and trip NetworkX up
        parent[:] = [part for part in parent if part.tag.rpartition("}")[2] in _GEXF_PARTS]
        parent.attrib = {k: v for k, v in parent.attrib.items() if k not in ("start", "end")}
    for edge in root.iterfind(".//{*}edge"):
        edge.attrib = {k: v for k, v in edge.attrib.items() if k not in ("type", "id")}
    graph = networkx.read_gexf(io.BytesIO(ElementTree.tostring(root)))
    edges = [data for _, _, data in graph.edges(data=True)]
    if any("weight" in data for data in edges):  # Gephi leaves out a weight of 1
        graph.graph["edge_default"].setdefault("weight", 1.0)
    return network_of(graph, source.name)


def read_gml(source: Source) -> Network:
    """The vertices go by their labels, if each has one of its own."""
    import networkx

    # An edge may stand twice, and a number such as 1e-05 needs a point for NetworkX.
    text = re.sub(r"(?m)^\s*multigraph\s+\d|(?<=\s)multigraph\s+\d(?=\s)", "", source.text.whole())
    text = re.sub(r"(?m)^(\s*graph\s*\[)", r"\1 multigraph 1 ", text, count=1)
    text = re.sub(
        r'("[^"]*")|(?<=\s)([-+]?\d+)(?=[eE][-+]?\d)', lambda m: m[1] or m[2] + ".0", text
    )
    graph = networkx.parse_gml(text, label=None)  # type: ignore[call-overload]
    network = network_of(graph, source.name)
    labels = [str(data["label"]) for _, data in graph.nodes(data=True) if "label" in data]
    return network._replace(ids=labels) if len(set(labels)) == len(graph) else network


_GEXF_PARTS = {"graph", "attributes", "attribute", "default", "attvalues", "attvalue"}
_GEXF_PARTS |= {"nodes", "node", "edges", "edge"}


def _xml(source: Source, namespace: str) -> ElementTree.Element:
    """With the root's own elements in this namespace, whichever version or none the file names."""
    content = re.sub(r"^\s*(<\?xml.*?\?>)?", "", source.text.whole()).encode()  # decoded by now
    refuse_entities(io.BytesIO(content), source.name)
    root = ElementTree.fromstring(content)
    own = root.tag[: root.tag.find("}") + 1]
    for element in root.iter():
        if element.tag[: element.tag.find("}") + 1] == own:
            element.tag = f"{{{namespace}}}{element.tag.removeprefix(own)}"
    return root

"""Each format is told by its content: read in full, or refused by name."""

import bz2
import gzip
import io
import lzma
import pickle
import tarfile
import zipfile
from pathlib import Path

import networkx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import io as scipy_io
from scipy import sparse
from scipy.io import arff

from mac_cli import InputError
from mac_cli.catalogue.sources import load
from mac_cli.reading import unpack
from tests.reading.saved import EDGES, NAMES, X, edges, noticed, read, rows, written

pytestmark = pytest.mark.filterwarnings("ignore::mac_cli.Notice")

CLEAN = "id,a,b,c\n" + rows()
FRAME = pd.DataFrame(X, columns=list("abc"))
GRAPH = networkx.Graph([(u, v, {"weight": w}) for u, v, w in EDGES])
GML, GEXF, PAJEK = (
    "\n".join(lines(GRAPH)) + "\n"
    for lines in (networkx.generate_gml, networkx.generate_gexf, networkx.generate_pajek)
)
MTX = "%%MatrixMarket matrix coordinate real symmetric\n% a path\n6 6 5\n" + edges("{v} {u} {w}")
ARFF = (
    "% trees\n@RELATION trees\n@attribute class {0,100}\n@attribute 'a a' numeric\n"
    "@attribute b REAL\n@attribute c numeric\n@data\n" + rows([0, 0, 100, 100] * 2)
)


def zipped(content):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("inner", content)

    return written(write)


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zipped, lambda c: zipped(bz2.compress(c))]


@pytest.mark.parametrize("pack", PACKERS)
def test_any_compression_of_any_format(pack, monkeypatch):
    for content in (CLEAN.encode(), written(FRAME.to_parquet), written(FRAME.to_excel)):
        assert read(pack(content)).features.tolist() == X.tolist()
    with pytest.raises(InputError, match="cut short"):
        read(pack(CLEAN.encode())[:-12])
    monkeypatch.setattr(unpack, "EXPANSION_LIMIT", 10**5)
    with pytest.raises(InputError, match="expands past the limit"):
        read(pack(b"1,2\n" * 10**5))


def graphml(body, keys=""):
    return f'<graphml>{keys}<graph edgedefault="undirected">{body}</graph></graphml>'


@pytest.mark.parametrize(
    "content",
    [
        GML,
        'Creator "yFiles"\n' + GML.replace("weight", "value").replace("8.0", "8e0"),
        GML.replace("edge [", "edge [ source 1 target 0 weight 5.0 ] edge [", 1),
        GEXF,
        GEXF.replace(' weight="1.0"', "").replace("www.gexf.net/1.2draft", "gexf.net/1.2"),
        PAJEK,
        "% a path\n*Vertices 6\n*Arcs\n1 2 5\n2 3 8\n3 4 5\n*Edgeslist\n4 5\n*Edges\n5 6 2 c Red\n",
        "*Vertices 6\n*Matrix\n"
        + "\n".join(" ".join(map(str, r)) for r in networkx.to_numpy_array(GRAPH)),
        MTX,
        MTX.replace("6 6 5\n", "6 6 6\n1 2 5\n"),
        "<!-- a path -->\n" + "".join(networkx.generate_graphml(GRAPH)),
    ],
    ids=range(11),
)
def test_the_same_graph(content):
    graph = read(content)
    found = [(u + 1, v + 1, w) for (u, v), w in zip(graph.pairs, graph.weights, strict=True)]
    assert (graph.size, found) == (6, EDGES)
    assert list(graph.ids) == (list(range(6)) if "Market" in content else list("123456"))


def test_graphml_attributes_and_nested_graphs():
    keys = '<key id="d" for="node" attr.name="name" attr.type="string"/>'
    nodes = "".join(f'<node id="n{n}"><data key="d">{NAMES[n]}</data></node>' for n in range(2))
    named = graphml(nodes + '<edge source="n0" target="n1" directed="true"/>', keys)
    assert read(named, id="Name").ids == NAMES[:2]
    assert read(named, label="name").classes.tolist() == [0, 1]
    with pytest.raises(InputError, match="it has name"):
        read(named, id="title")
    inner = '<graph><node id="c"/><node id="d"/><edge source="c" target="d"/></graph>'
    nested = read(
        graphml(f'<node id="a"/><node id="b">{inner}</node><edge source="a" target="b"/>')
    )
    assert (nested.ids, nested.pairs.tolist()) == (list("abcd"), [[0, 1], [2, 3]])
    with pytest.raises(InputError, match="2 graphs"):
        read(graphml("</graph><graph>"))


def test_xml_entities_are_refused():
    entity = '<!DOCTYPE x [<!ENTITY a "aaaa">]>'
    book = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(written(FRAME.to_excel))) as old,
        zipfile.ZipFile(book, "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, entity.encode() * ("sheet1" in name) + old.read(name))
    for content in (entity + graphml(""), (entity + GEXF).encode("utf-16"), book.getvalue()):
        with pytest.raises(InputError, match="entities"):
            read(content)


def test_matrix_market_as_points():
    for matrix in (X, sparse.coo_array(X)):
        features = read(written(scipy_io.mmwrite, matrix)).features
        assert sparse.csr_array(features).toarray().tolist() == X.tolist()
    with pytest.raises(InputError, match="line 4"):
        read(MTX.replace("5.0", "5,5"))


def test_arff_as_scipy_reads_it():
    points, expected = read(ARFF, label="class"), arff.loadarff(io.StringIO(ARFF))[0]
    assert points.features.tolist() == [list(row)[1:] for row in expected.tolist()]
    assert points.classes.tolist() == [0, 0, 1, 1] * 2
    assert read(ARFF).features.tolist() == X.tolist()
    assert read(ARFF, columns=["class"]).features[2, 0] == 100


def test_arff_strings_gaps_and_sparse_rows():
    head = "@relation r\n@attribute id string\n@attribute x real\n@attribute y real\n@data\n"
    body = "'it\\'s, 5%',1,2 % a note\n{0 'b c', 2 4}\nc,?,1\nd,3,4,{2}\n"
    points = read(head + body, missing="drop")
    assert points.ids == ["it's, 5%", "b c", "d"]
    assert points.features.tolist() == [[1, 2], [0, 4], [3, 4]]
    with pytest.raises(InputError, match="line 6"):
        read(head + "a,1\n")


def test_json_lines_are_joined_by_key():
    content = '{"id": 1, "x": 1, "y": 2}\n\n{"y": 4.5, "id": "007", "x": 3, "more": {"a": 1}}\n'
    points = read(content)
    assert (points.ids, points.features.tolist()) == (["1", "007"], [[1, 2], [3, 4.5]])
    with pytest.raises(InputError, match=r"line 4\), column 'y' has no value"):
        read(content + '{"id": 2, "x": 1}')
    with pytest.raises(InputError, match="line 4 is not JSON"):
        read(content + '{"id": 2,')


def test_a_parquet_folder_is_joined_by_name():
    Path("t").mkdir()
    FRAME[:3].to_parquet("t/0.parquet")
    FRAME[3:][["c", "a", "b"]].to_parquet("t/1", index=False)
    Path("t/_SUCCESS").touch()
    Path("t/README").write_text("notes")
    assert load("t").features.tolist() == X.tolist()
    FRAME[3:].to_parquet("t/1")
    assert load("t").ids == list("01234567")
    FRAME.assign(d=1.5).to_parquet("t/2.parquet")
    with pytest.raises(InputError, match="column 'd' has no value"):
        load("t")
    Path("t/_delta_log").mkdir()
    with pytest.raises(InputError, match="Delta Lake"):
        load("t")


def workbook(change):
    book = openpyxl.load_workbook(io.BytesIO(written(FRAME.to_excel, index=False)))
    change(book.active)
    return written(book.save)


def test_a_formula_with_no_stored_value():
    one = workbook(lambda sheet: sheet.cell(3, 2, "=A3*2"))
    column = workbook(
        lambda sheet: [sheet.cell(r, 4, "=A2" if r > 1 else "d") for r in range(1, 10)]
    )
    for content in (one, column):
        with pytest.raises(InputError, match="is a formula with no stored value"):
            read(content)
    points, said = noticed(column, drop=["d"])
    assert (points.features.tolist(), "D2" in said) == (X.tolist(), True)
    assert read(one, missing="drop").size == 7


def test_a_cell_format_with_leading_zeros_makes_a_code():
    def postcodes(sheet):
        sheet.cell(1, 4, "zip")
        for row in range(2, 10):
            sheet.cell(row, 4, 1000 * row).number_format = "00000"

    assert read(workbook(postcodes)).features.tolist() == X.tolist()
    assert read(workbook(postcodes), id="zip").ids[0] == "02000"


def tarred(file):
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("table.csv"))


FOREIGN = [
    ("TSPLIB", "NAME : a\nTYPE : TSP\nDIMENSION : 8\nNODE_COORD_SECTION\n" + rows(range(8), " ")),
    ("METIS", "% a ring\n4 4\n2 4\n1 3\n2 4\n1 3\n"),
    ("METIS", "3 2 001\n2 5\n1 5 3 8\n2 8\n"),
    (r"\.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(99)),
    ("HDF5", b"\x89HDF\r\n\x1a\n" + bytes(99)),
    ("RDS", gzip.compress(b"X\n\x00\x00\x00\x03\x00\x04\x03\x01")),
    ("RData", lzma.compress(b"RDX3\nX\n\x00\x00\x00\x03")),
    ("MATLAB", written(scipy_io.savemat, {"x": X})),
    ("Feather", written(FRAME.to_feather)),
    ("Stata", written(FRAME.to_stata)),
    ("pickle", pickle.dumps(X)),
    ("tar", written(tarred)),
    ("DIMACS", "c a path\np edge 3 2\ne 1 2\ne 2 3\n"),
    ("DOT", "digraph g {\n1 -> 2;\n}\n"),
    ("LIBSVM", "1 1:0.5 2:3\n-1 1:2 2:1\n1 1:7 2:2\n"),
    ("JSON", FRAME.to_json(orient="records")),
    ("JSON", FRAME.to_json(indent=2)),
    ("JSON", FRAME.to_json()),
    ("JSON", "[[1, 2],\n[3, 4]]\n"),
    ("XML", "<?xml version='1.0'?>\n<rows><row>1</row></rows>"),
    ("Git LFS", "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 12\n"),
]


@pytest.mark.parametrize(("name", "content"), FOREIGN, ids=[name for name, _ in FOREIGN])
def test_a_format_that_is_not_read_is_named(name, content):
    with pytest.raises(InputError, match=f"{name}.*does not read"):
        read(content)


@pytest.mark.parametrize("first", ["PAR1", "BZh9", "ORC1", "graph", "<b>", "[m]", "NAME", "X"])
def test_a_column_name_is_no_signature(first):
    assert read(f"{first},a,b,c\n" + rows()).features.tolist() == X.tolist()


def test_an_option_without_effect_is_pointed_out():
    assert "--sheet has no effect" in noticed(CLEAN, sheet="Data")[1]
    assert "--header has no effect" in noticed(written(np.save, X), header=True)[1]

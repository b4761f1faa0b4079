"""`--out`, `mac split`, `mac cut` and `mac export`."""

import csv
import io
import json
import shutil
from pathlib import Path

import dendropy
import networkx
import numpy as np
import pytest
from Bio import Phylo
from matplotlib.image import imread
from scipy.cluster.hierarchy import fcluster

from mac_cli.output.export import to_graphml, to_newick
from mac_cli.output.report import report
from mac_cli.output.run_folder import load_run
from mac_cli.tree.hierarchy import TreeBuilder
from tests import naive

NAMES = ["=1+1", "a,b", "x:(y)", "$z$", "<b>", "007", "NA", "it's", "a_b c", "Zoë [1];", r"$\q$"]
FORMAT_1 = Path(__file__).with_name("format-1")


@pytest.fixture
def named_run(mac):
    with Path("named.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("id", "x"), *((n, i**1.5) for i, n in enumerate(NAMES))])
    mac("run", "named.csv", "--metric", "l2", "--out", "run")
    return [{NAMES[row] for row in a + b} for a, b in naive.sides(np.load("run/linkage.npy"))]


def clusters_in(text):
    return np.array([int(row["cluster"]) for row in csv.DictReader(io.StringIO(text))])


def test_split_saves_equal_groups(mac):
    mac("run", "--out", "out")
    summary = mac.json("split", "iris", "--max-size", 40, "--out", "out")
    assert sorted(summary["cluster_sizes"]) == [37, 37, 38, 38]
    assert {path.name for path in Path("out").iterdir()} == {
        "labels.csv",
        "summary.json",
        "report.png",
        "report.html",
    }
    assert (
        np.bincount(clusters_in(Path("out/labels.csv").read_text())).tolist()
        == summary["cluster_sizes"]
    )
    assert "no tree" in mac.error("cut", "out", "-k", 2)
    assert "50, 50, 50" in mac("split", "iris", "--metric", "cosine").out
    assert "2 × 5 = 10" in mac.error("split", "iris", "-k", 2, "--max-size", 5)
    assert "151 clusters of 150" in mac.error("split", "iris", "-k", 151)


def test_no_output_replaces_the_input(mac):
    mac("run", "--out", "run")
    before = {path: path.read_bytes() for path in Path("run").iterdir()}
    for command in ("run", "split"):
        assert "overwrite" in mac.error(command, "run/labels.csv", "-k", 2, "--out", "run")
    assert "overwrite" in mac.error("graph", "run/labels.csv", "-o", "run/../run/labels.csv")
    assert "overwrite" in mac.error("export", "run", "--to", "newick", "-o", "run/linkage.npy")
    assert {path: path.read_bytes() for path in Path("run").iterdir()} == before


def test_cut_by_count_size_and_level(mac):
    summary = mac.json("run", "--out", "run")
    linkage = np.load("run/linkage.npy")
    assert naive.same_groups(
        clusters_in(mac("cut", "run", "-k", 7).out), fcluster(linkage, 7, "maxclust")
    )
    assert mac.json("cut", "run", "-k", 3)["rand"] == summary["rand"]
    assert [mac.json("cut", "run", "--level", level)["k"] for level in (0, 1, 8)] == [150, 128, 1]
    by_size = mac.json("cut", "run", "--max-size", 20)
    assert max(by_size["cluster_sizes"]) <= 20
    assert by_size["k"] == 1 + np.sum(linkage[:, 3] > 20)
    assert "8 levels" in mac.error("cut", "run", "--level", 9)
    mac("cut", "run", "-k", 5, "--out", "run")
    assert clusters_in(Path("run/labels.csv").read_text()).max() == 4
    assert np.array_equal(load_run(Path("run")).tree.linkage, linkage)


def test_newick_keeps_awkward_names(mac, named_run):
    text = mac("export", "run", "--to", "newick").out
    clades = Phylo.read(io.StringIO(text), "newick").get_nonterminals()
    by_biopython = [{leaf.name for leaf in clade.get_terminals()} for clade in clades]
    nodes = dendropy.Tree.get(data=text, schema="newick").internal_nodes()
    by_dendropy = [{leaf.taxon.label for leaf in node.leaf_nodes()} for node in nodes]
    for found in (by_biopython, by_dendropy):
        assert sorted(map(sorted, found)) == sorted(map(sorted, named_run))


def test_graphml_keeps_awkward_names(mac, named_run):
    mac("export", "run", "--to", "graphml", "-o", "tree.graphml")
    graph = networkx.read_graphml("tree.graphml", int)
    for node, expected in enumerate(named_run, len(NAMES)):
        below = {graph.nodes[other].get("label") for other in networkx.descendants(graph, node)}
        assert below - {None} == expected


def test_ids_are_no_formulas_in_a_spreadsheet(mac, named_run):
    for text in (Path("run/labels.csv").read_text("utf-8"), mac("cut", "run", "-k", 2).out):
        assert [row["id"] for row in csv.DictReader(io.StringIO(text))] == ["'=1+1", *NAMES[1:]]


@pytest.mark.parametrize(
    ("file", "damage", "message"),
    [
        ("summary.json", lambda text: text.replace(b'"format": 1', b'"format": 2'), "upgrade mac"),
        ("summary.json", lambda text: text[:100], "summary.json is damaged"),
        ("summary.json", lambda text: b"[]", "summary.json is damaged"),
        ("summary.json", None, "not a finished run"),
        ("linkage.npy", lambda content: content[:-8] + bytes(8), "linkage.npy has been changed"),
        ("weights.npy", None, "weights.npy is missing"),
    ],
)
def test_a_newer_or_damaged_folder_is_refused(mac, file, damage, message):
    path = Path(shutil.copytree(FORMAT_1, "run"), file)
    if damage:
        path.write_bytes(damage(path.read_bytes()))
    else:
        path.unlink()
    assert message in mac.error("cut", "run", "-k", 2)
    assert message in mac.error("export", "run", "--to", "newick")


def test_a_folder_of_format_1_opens_whole(mac):
    """Never write this folder again: it stands for those that users have."""
    assert mac("cut", FORMAT_1, "-k", 2).out == (FORMAT_1 / "labels.csv").read_text()
    saved = json.loads((FORMAT_1 / "summary.json").read_text())
    assert saved.pop("sha256")
    assert saved.items() <= mac.json("cut", FORMAT_1, "-k", 2).items()
    assert load_run(FORMAT_1).tree.weights.tolist() == [1, 2, 10.5]


def test_a_long_chain_is_exported_and_drawn():
    size, builder = 20_000, TreeBuilder(20_000)
    builder.add_level(np.c_[np.arange(size - 1), np.arange(1, size)], np.ones(size - 1))
    chain, ids = builder.build(), range(size)
    assert to_newick(chain, ids).count(b"(") == size - 1
    assert to_graphml(chain, ids).count(b"<edge ") == 2 * size - 2
    picture = imread(io.BytesIO(report("chain", ids, np.arange(size) // 7, chain, None)))
    assert picture[: len(picture) // 2, :, :3].min() < 0.5

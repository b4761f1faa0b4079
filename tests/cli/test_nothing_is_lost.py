"""`--out` replaces only what an earlier run wrote."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

from mac_cli.cli import saving

HERE = Path(__file__).parent
RELEASED = {
    "tree": HERE / "format-1",
    "split": HERE / "format-1-others" / "split",
    "spark": HERE / "format-1-others" / "spark",
}
FLAT = {"labels.csv", "report.png", "report.html", "summary.json"}
TREE = FLAT | {"linkage.npy", "weights.npy", "rows.json"}
PAIRS = {"pairs.csv", "report.html", "summary.json"}
CONFIG = 'repeats = 1\n[[datasets]]\nname = "iris"\n[[algorithms]]\nname = "random"\n'


@pytest.fixture(autouse=True)
def no_drawing(monkeypatch):
    monkeypatch.setattr("mac_cli.output.report.report", lambda *_: b"a picture")


def mine(*parts):
    Path(*parts).parent.mkdir(parents=True, exist_ok=True)
    Path(*parts).write_text("mine")
    return Path(*parts)


def names_in(folder):
    return {path.name for path in Path(folder).iterdir()}


def everything(folder="."):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", sorted(TREE | PAIRS | {"labels.parquet", "notes.txt"}))
@pytest.mark.parametrize(
    ("command", "written"),
    [
        (["run"], TREE | {"portrait.json"}),
        (["match", "iris"], PAIRS),
        (["run", "-a", "kmeans"], FLAT),
        (["split", "iris"], FLAT),
        (["cut", RELEASED["tree"], "-k", 2], TREE),
    ],
    ids=["run", "match", "kmeans", "split", "cut"],
)
def test_a_users_file_is_in_the_way_or_stays(mac, command, written, name):
    path = mine("out", name)
    if name in written:
        assert f"{path} is in the way" in mac.error(*command, "--out", "out")
        assert names_in("out") == {name}
    else:
        for _ in range(2):
            mac(*command, "--out", "out")
        assert names_in("out") == written | {name}
    assert path.read_text() == "mine"


@pytest.mark.parametrize("kind", RELEASED)
def test_a_released_run_is_replaced_whole(mac, kind):
    shutil.copytree(RELEASED[kind], "out")
    mac("split", "iris", "--out", "out")
    assert names_in("out") == FLAT


@pytest.mark.parametrize("kind", ["split", "spark"])
def test_a_summary_vouches_only_for_its_kind(mac, kind):
    shutil.copytree(RELEASED[kind], "out")
    path = mine("out", "weights.npy")
    assert "weights.npy is in the way" in mac.error("run", "--out", "out")
    mac("split", "iris", "--out", "out")
    assert path.read_text() == "mine"


def test_a_file_that_lost_its_checksum_is_the_users(mac):
    shutil.copytree(RELEASED["tree"], "out")
    path = mine("out", "weights.npy")
    assert "weights.npy is in the way" in mac.error("run", "--out", "out")
    mac("split", "iris", "--out", "out")
    assert (names_in("out"), path.read_text()) == (FLAT | {"weights.npy"}, "mine")


def test_only_a_real_summary_vouches(mac):
    saved = json.loads((RELEASED["tree"] / "summary.json").read_text())
    path = mine("out", "labels.csv")
    for summary in (mac.json("run"), {"format": 1, "sha256": {}}, saved | {"format": 2}, [1]):
        Path("out/summary.json").write_text(json.dumps(summary))
        assert "labels.csv" in mac.error("run", "--out", "out")
    assert path.read_text() == "mine"


def test_the_refusal_comes_before_the_work_and_again_after_it(mac, monkeypatch):
    mine("o", "average", "weights.npy")
    assert "weights.npy" in mac.error("run", "absent.csv", "-a", "all", "--out", "o")
    monkeypatch.setattr(saving, "title", lambda _: str(mine("out", "labels.csv")))
    assert "labels.csv" in mac.error("run", "--out", "out")
    assert everything("out") == {Path("out/labels.csv"): b"mine"}


def test_several_algorithms_leave_no_older_run_on_top(mac):
    mac("run", "wine", "--out", "o")
    mine("o", "notes.txt")
    several = "-a", "max-mac", "-a", "kmeans", "--out", "o"
    assert "the input" in mac.error("run", "o/labels.csv", *several)
    mac("run", *several)
    assert names_in("o") == {"max-mac", "kmeans", "notes.txt"}
    assert "kmeans holds an earlier run" in mac("run", "--out", "o").err


def test_an_input_under_another_name_or_as_a_folder(mac):
    mac("run", "--out", "run")
    Path("link.csv").symlink_to("run/labels.csv")
    assert "the input" in mac.error("run", "link.csv", "--out", "run")
    shutil.copytree(RELEASED["spark"], "spark")
    assert "the input" in mac.error("run", "spark/labels.parquet", "--out", "spark")
    assert "the input" in mac.error(
        "run", "spark/labels.parquet", "--out", "spark/labels.parquet/x"
    )


@pytest.mark.parametrize("url", ["s3a://bucket/run", "file:///run", "hdfs:/run"])
def test_a_url_needs_spark(mac, url):
    tree = RELEASED["tree"]
    for command in (
        ["run"],
        ["split", "iris"],
        ["graph", "iris"],
        ["cut", tree, "-k", 2],
        ["export", tree, "--to", "newick"],
        ["bench"],
        ["bounds"],
    ):
        assert "URL" in mac.error(*command, "--out", url)
    assert names_in(".") == set()


@pytest.mark.parametrize(
    ("command", "name"),
    [
        *((["bench", "--config", "c.toml"], n) for n in ("iris-raw.csv", "all-algorithms.pdf")),
        (["bench", "--config", "c.toml"], "survey-raw.csv"),
        (["bench", "--config", "c.toml", "--no-plot"], "three-algorithms.png"),
        *((["bounds"], name) for name in ("bounds.csv", "bounds.png")),
    ],
)
def test_experiments_spare_a_users_files(mac, command, name):
    Path("c.toml").write_text(CONFIG)
    mine("out", name)
    before = everything()
    assert f"{name} is in the way" in mac.error(*command, "--out", "out")
    assert "out" in mac.error("plot", "out")
    assert everything() == before


def test_released_results_vouch_for_their_figures(mac):
    Path("c.toml").write_text(CONFIG)
    shutil.copytree(HERE.parent.parent / "results" / "as-plotted", "out")
    mac("bench", "--config", "c.toml", "--no-plot", "--jobs", 1, "--out", "out")
    assert "max-mac" not in Path("out/iris-raw.csv").read_text()


def test_a_released_spark_run_opens_and_keeps_its_tables(mac):
    shutil.copytree(RELEASED["spark"], "out")
    summary = mac.json("cut", "out", "-k", 2, "--out", "out")
    assert (summary["labels"], summary["rand"]) == ([0, 0, 1, 1], 1)  # one row has no label
    assert names_in("out") == TREE | {"labels.parquet", "merges.parquet"}


@pytest.mark.filterwarnings("ignore:Trying to unpickle")
def test_released_estimators_open_whole():
    tree, groups = pickle.loads((HERE / "format-1-others" / "estimators.pickle").read_bytes())
    assert np.array_equal(tree.distances_, tree.linkage_[:, 2])
    for model in (tree, groups):
        assert np.array_equal(model.predict([[0, 1], [12, 2]]), model.labels_[[0, 3]])

"""Real Spark: a standalone master and two workers on loopback. In CI a skip is a failure."""

import contextlib
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform
from scipy.stats import zscore
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score, rand_score

import mac_cli.spark
from mac_cli import InputError, MacError
from mac_cli.catalogue.sources import load
from mac_cli.cli import commands
from mac_cli.errors import silenced
from mac_cli.graphs.l2 import l2_graph
from mac_cli.jobs.groups import GroupRequest
from mac_cli.jobs.method import Method, TreeRequest
from mac_cli.jobs.request import Request
from mac_cli.jobs.run import cluster
from mac_cli.metrics.build import graph_of
from mac_cli.metrics.entries import L2, metric_named
from mac_cli.output.run_folder import load_run
from mac_cli.reading.model import Points
from mac_cli.reading.options import ReadOptions
from mac_cli.reading.roles import roles_of
from mac_cli.spark.session import check_installed, explained_failures, spark_session
from mac_cli.tree.objectives import score_tree
from tests import naive

try:
    check_installed()
except MacError as error:
    if os.environ.get("CI"):
        raise
    pytest.skip(str(error), allow_module_level=True)

from pyspark.ml.linalg import Vectors

from mac_cli.spark import points as sharded
from mac_cli.spark import text_tables
from mac_cli.spark.folder import Destination
from mac_cli.spark.groups import split_on_spark
from mac_cli.spark.job import Job
from mac_cli.spark.point_input import first_level, number_points, sample_points
from mac_cli.spark.run import run_on_spark
from mac_cli.spark.shards import Shard
from mac_cli.spark.sources import read_table
from mac_cli.spark.tables import table_of_frame
from mac_cli.tree.cuts import cut, cut_at_level, cut_by_size
from tests.spark.standalone import kill, running_cluster

pytestmark = pytest.mark.filterwarnings("ignore:using column")

# Small enough that several shards and two levels stay on the executors.
LIMITS = {"SHARD_ROWS": 2100, "DRIVER_ROWS": 2048}
RESULT_MEGABYTES = 2
SETTINGS = {
    "driver.maxResultSize": f"{RESULT_MEGABYTES}m",
    "ui.enabled": "false",
    "sql.shuffle.partitions": 2,
    "python.daemon.module": "tests.spark.daemon",
    "executorEnv.PYTHONPATH": shlex.quote(str(Path(__file__).parents[2])),
}
POINTS, BLOB = make_blobs(5001, 6, centers=8, random_state=0)
POINTS = POINTS.round(2)  # which every CSV parser reads alike
POINT_OPTIONS = ["--metric", "l2", "--label", "blob"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("spark")
    frame = pd.DataFrame(POINTS).add_prefix("x").assign(blob=BLOB)
    frame.insert(0, "id", [f"{row:05}" for row in range(len(frame))])
    frame.to_csv(folder / "points.csv", index=False)
    (folder / "points").mkdir()
    for number, rows in enumerate([slice(700), slice(700, 4000), slice(4000, None)]):
        frame[rows].to_parquet(folder / "points" / f"{number}.parquet", index=False)
    rng = np.random.default_rng(0)
    pairs = np.argwhere(np.triu(rng.random((30, 30)) < 0.7, 1))
    edges = pd.DataFrame(pairs, columns=["source", "target"]).assign(
        similarity=rng.random(len(pairs))
    )
    pd.concat([edges, edges[:9]]).to_parquet(folder / "edges.parquet", index=False)
    return folder


@pytest.fixture(scope="module")
def standalone(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        # Such short jobs end before Java's optimising compiler has paid for itself.
        patch.setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Xverify:none")
        with running_cluster(tmp_path_factory.mktemp("cluster")) as running:
            yield running


@pytest.fixture(scope="module")
def spark(standalone):
    with pytest.MonkeyPatch.context() as patch:
        settings = [f"--conf spark.{key}={value}" for key, value in SETTINGS.items()]
        patch.setenv("PYSPARK_SUBMIT_ARGS", " ".join([*settings, "pyspark-shell"]))
        for name, value in LIMITS.items():
            patch.setattr(sharded, name, value)
        with spark_session(standalone.master) as session:
            yield session


def run_points(spark, source, out, k=None, progress=lambda done: None):
    table = read_table(spark, str(source), ReadOptions(label="blob"))
    return run_on_spark(table, TreeRequest(metric="l2", k=k), Destination(str(out), progress))


@pytest.fixture(scope="module")
def point_run(spark, folder):
    return run_points(spark, folder / "points", folder / "point-run")


@pytest.fixture(scope="module")
def edge_run(spark, folder):
    frame = spark.read.parquet(str(folder / "edges.parquet"))
    return mac_cli.spark.cluster(frame, folder / "edge-run", n_clusters=5)


def written(folder):
    return [
        pd.read_parquet(folder / name).to_dict("list")
        for name in ("merges.parquet", "labels.parquet")
    ]


def test_spark_reads_its_own_table_back(spark, mac):
    until = "timestamp'9999-12-31 00:00:00' as until"
    rows = spark.range(4, numPartitions=1).selectExpr("id * id + 0.5d as x", until, "7 as part")
    rows.write.partitionBy("part").parquet(str(Path("in").resolve()))
    mac("split", "in", "-k", 2, "--columns", "x", "--table", "out.parquet")
    back = spark.read.parquet(str(Path("out.parquet").resolve()))
    assert back.dtypes == [*rows.dtypes, ("cluster", "bigint")]
    found = back.selectExpr("string(until)", "part", "cluster").collect()
    assert list(map(tuple, found)) == [("9999-12-31 00:00:00", 7, c) for c in (0, 0, 1, 1)]


def test_points_are_clustered_as_well_as_locally(point_run, folder, mac):
    data = Points(name="points", ids=range(len(POINTS)), features=POINTS)
    local = cluster(data, Method("min-mac", L2, TreeRequest(engine="blocks")), 8).tree
    saved, graph = load_run(folder / "point-run"), l2_graph(POINTS)
    assert [level[:2] for level in saved.tree.levels] == [level[:2] for level in local.levels]
    first = local.rows_of(local.levels[0])
    assert saved.tree.weights[first].sum() <= 1.02 * local.weights[first].sum()
    pairs = saved.tree.linkage[first, :2].astype(np.int64).T.copy()
    assert saved.tree.weights[first] == pytest.approx(graph.weights(*pairs))
    assert (
        score_tree(graph, saved.tree).objective.score
        >= 0.98 * score_tree(graph, local).objective.score
    )
    assert point_run["largest_task"]["rows"] < 1.3 * LIMITS["SHARD_ROWS"]

    labels = pd.read_parquet(folder / "point-run" / "labels.parquet")
    assert labels["id"].tolist() == [f"{row:05}" for row in range(len(POINTS))]
    assert labels["cluster"].tolist() == mac.json("cut", folder / "point-run", "-k", 8)["labels"]
    assert point_run["rand"] == pytest.approx(rand_score(BLOB, labels["cluster"]))
    assert point_run["adjusted_rand"] == pytest.approx(adjusted_rand_score(BLOB, labels["cluster"]))


def split_points(spark, source, out, progress):
    table = read_table(spark, str(source), ReadOptions(label="blob"))
    return split_on_spark(table, GroupRequest(k=7), Destination(str(out), progress))


@pytest.fixture(scope="module")
def point_split(spark, folder):
    """By the command, where the test that kills a worker calls the function."""
    out = folder / "point-split"
    arguments = "split", folder / "points", "--label", "blob", "-k7", "--engine=spark", "--out", out
    commands.mac(list(map(str, arguments)), standalone_mode=False)
    return json.loads((out / "summary.json").read_text("utf-8"))


def groups_in(folder):
    return pd.read_parquet(folder / "labels.parquet")["cluster"].tolist()


def test_points_are_split_as_well_as_locally(point_split, folder, mac):
    labels = np.array(groups_in(folder / "point-split"))
    assert np.bincount(labels).tolist() == point_split["cluster_sizes"]
    assert set(point_split["cluster_sizes"]) == {714, 715}
    squares = sum(POINTS[labels == g].var(axis=0).sum() * np.sum(labels == g) for g in range(7))
    local = mac.json("split", folder / "points.csv", "--label", "blob", "-k", 7)["objective"]
    assert point_split["objective"] == pytest.approx(local | {"score": squares})
    assert squares <= 1.02 * local["score"]
    assert "no tree" in mac.error("cut", folder / "point-split", "-k", 2)


def test_pairs_of_points_replace_groups(spark, point_split, folder, mac):
    shutil.copytree(folder / "point-split", "out")
    options = folder / "points", *POINT_OPTIONS, "--edges", 2400
    summary = mac.json("match", *options, "--engine=spark", "--out", "out")
    pairs, left = (pd.read_parquet(f"out/{name}.parquet") for name in ("pairs", "unmatched"))
    assert sorted([*pairs.source, *pairs.target, *left.id]) == [f"{n:05}" for n in range(5001)]
    apart = POINTS[pairs.source.astype(int)] - POINTS[pairs.target.astype(int)]
    assert pairs.weight.tolist() == pytest.approx(sorted(np.linalg.norm(apart, axis=1)))
    assert summary["weight"] == pytest.approx(pairs.weight.sum())
    assert (len(pairs), summary["certified"]) == (2400, False)
    assert summary["weight"] <= 1.02 * mac.json("match", *options)["weight"]
    assert not Path("out/labels.parquet").exists()
    assert '"count":2400' in Path("out/report.html").read_text("utf-8")


def test_few_rows_and_edges_are_paired_and_split_exactly(spark, folder):
    frame = spark.read.parquet(str(folder / "edges.parquet"))
    summary = mac_cli.spark.match(frame, "out", edges=9)
    edges = pd.read_parquet(folder / "edges.parquet")
    matrix = np.zeros((30, 30))
    matrix[edges.source, edges.target] = matrix[edges.target, edges.source] = edges.similarity
    assert summary["certified"]
    assert summary["weight"] == pytest.approx(naive.best_weight(matrix, 9, True))
    with pytest.raises(InputError, match="splits points"):
        mac_cli.spark.split(frame, "out", 2)
    summary = mac_cli.spark.split(spark.createDataFrame(SMALL), "out", max_size=5)
    local = mac_cli.EqualSizeClustering(max_size=5).fit(SMALL)
    assert groups_in(Path("out")) == local.labels_.tolist()
    assert summary["objective"]["score"] == pytest.approx(local.inertia_)


def test_edges_give_the_exact_tree(edge_run, folder, mac):
    local = mac.json("run", folder / "edges.parquet", "-k", 5, "--out", "local")
    assert np.array_equal(load_run(folder / "edge-run").tree.linkage, np.load("local/linkage.npy"))
    assert all(level["certified"] for level in edge_run["levels"])
    assert edge_run["objective"] == pytest.approx(local["objective"])
    assert edge_run["cluster_sizes"] == local["cluster_sizes"]
    assert edge_run["rounds"] > 10


def test_a_failed_job_leaves_the_earlier_run_whole(spark, edge_run, folder):
    before = written(folder / "edge-run"), sorted((folder / "edge-run").iterdir())
    frame = spark.createDataFrame([([1.0, 2.0],), ([3.0, None],), ([5.0, 6.0],)], "v array<double>")
    with pytest.raises(InputError, match="row 2, column 'v', place 2"):
        mac_cli.spark.cluster(frame, folder / "edge-run")
    assert (written(folder / "edge-run"), sorted((folder / "edge-run").iterdir())) == before


def first_level_of(table):
    """The points as the executors hold them, their ids, and what each column was taken for."""
    job = Job(table.frame.sparkSession, str(Path("scratch").resolve()))
    roles = roles_of(table.sample, table.options)
    rows = number_points(job, table, roles)[0].toArrow().sort_by("row").to_pydict()
    features = [np.frombuffer(row).tolist() for row in rows["features"]]
    return features, list(map(str, rows["id"])), roles.report(table.sample)


SMALL = pd.DataFrame(POINTS[:12, :3], columns=list("abc"))


def in_parts(path):
    path.mkdir()
    SMALL[:5].to_csv(path / "1.csv", index=False)
    SMALL[5:9][["c", "a", "b"]].to_csv(path / "2.csv.gz", index=False)
    SMALL[:0].to_csv(path / "3.csv", index=False)
    SMALL[9:].to_csv(path / "4.csv", index=False, header=False)


def awkward_text(path):
    ids = ['"tall', "# two", 'elm 5"', "José", *"efghijkl"]
    cells = SMALL.map(lambda value: str(value).replace(".", ",")).assign(id=ids, zip="01002")
    lines = ["A title", "", ";".join(cells), *map(";".join, cells.to_numpy()), "# the end"]
    path.write_text("\r\n".join(lines), "cp1252")


SAVED = {
    "awkward [text]": awkward_text,
    "vectors": lambda path: pd.DataFrame(
        {
            "rownames": range(1, 13),
            "v": [str(row).replace(" ", "\n ", 1) for row in SMALL.to_numpy()],
        }
    ).to_csv(path, index=False),
    "index": SMALL.set_axis(np.arange(12) ** 3).to_parquet,
    "range": SMALL.set_axis(range(500, 512)).to_parquet,
    "partitions": lambda path: SMALL.assign(day=[1] * 6 + [50] * 6).to_parquet(
        path, partition_cols=["day"], index=False
    ),
}


@pytest.mark.filterwarnings("ignore::mac_cli.Notice")
@pytest.mark.parametrize("name", SAVED)
def test_spark_reads_what_the_local_reader_does(spark, name):
    SAVED[name](Path(name))
    features, ids, account = first_level_of(read_table(spark, name, ReadOptions()))
    local = load(name)
    assert features == local.features.tolist() == SMALL.to_numpy().tolist()
    assert (ids, account.left_out) == (list(map(str, local.ids)), local.report.left_out)


@pytest.mark.parametrize("metric", ["geo", "mahalanobis", "correlation"])
def test_the_executors_prepare_rows_as_the_local_engines_do(spark, metric):
    rows = SMALL.set_axis(["lon", "size", "lat"], axis=1).assign(more=POINTS[:12, 3])
    rows.to_parquet("t.parquet")
    options, chosen = Request(metric=metric).read_options(), metric_named(metric)
    table, job = read_table(spark, "t.parquet", options), Job(spark, "scratch")
    with silenced():
        roles, local = roles_of(table.sample, options), graph_of(load("t.parquet", options), chosen)
    numbered, whole = number_points(job, table, roles)[0], sample_points(table, roles)
    level = first_level(job, numbered, whole, False, chosen, "average", 0)
    graph = level.weighing.graph(Shard.joined(job.collect(level.shards)))
    u, v = np.triu_indices(12, 1)
    assert graph.weights(u, v) == pytest.approx(local.weights(u, v))


def test_a_metric_without_centres_is_refused(spark):
    for metric in ("l1", "gower"):
        with pytest.raises(InputError, match=f'cannot honour metric="{metric}"'):
            mac_cli.spark.cluster(spark.createDataFrame([(1.0, 2.0)]), "out", metric=metric)


def test_a_huge_penalty_does_not_hide_a_negative_distance(spark):
    weights = [-0.5, 1.0, 2.0, 3.0, 4.0, 1e15]
    edges = [(*pair, weight) for pair, weight in zip(combinations("abcd", 2), weights, strict=True)]
    with pytest.raises(InputError, match="negative distance"):
        mac_cli.spark.cluster(spark.createDataFrame(edges, ["source", "target", "distance"]), "out")


def test_one_place_of_a_vector_can_be_dropped(spark):
    frame = spark.createDataFrame([([1.0, 2.0, 3.0], 4.0)], "v array<double>, x double")
    table = table_of_frame(frame, "t", ReadOptions(drop=["v_1"]))
    assert first_level_of(table)[0] == [[1, 3, 4]]


def test_csv_parts_are_joined_by_name(spark):
    in_parts(Path("parts"))
    assert first_level_of(read_table(spark, "parts", ReadOptions()))[0] == SMALL.to_numpy().tolist()
    Path("parts/5.csv").write_text("u,v,w\n1,2,3\n")
    with pytest.raises(InputError, match=r"5\.csv has other columns"):
        read_table(spark, "parts", ReadOptions())


def test_a_role_that_changes_further_down_is_refused(spark, monkeypatch):
    monkeypatch.setattr(text_tables, "HEAD_BYTES", 100)
    Path("late.csv").write_text(SMALL.assign(zip=["10001"] * 11 + ["01002"]).to_csv(index=False))
    with pytest.raises(InputError, match="'zip' holds codes"), explained_failures():
        first_level_of(read_table(spark, "late.csv", ReadOptions()))


@pytest.mark.filterwarnings("ignore::mac_cli.Notice")
def test_vectors_standardized_with_a_null_label(spark, mac):
    values, classes = POINTS[:64, :3] * [1, 1e4, 0.01], [*map(str, BLOB[:63] % 2), None]
    kinds = [Vectors.dense, lambda row: Vectors.sparse(3, range(3), row)]
    rows = [(kinds[n % 2](row), classes[n]) for n, row in enumerate(values)]
    spark.createDataFrame(rows, ["v", "kind"]).coalesce(1).write.parquet(str(Path("t").resolve()))
    options = "--metric", "l2", "--standardize", "--label", "kind"
    summary = mac.json("run", "t", "--engine", "spark", *options, "--out", "out")
    tree, squares = load_run(Path("out")).tree, squareform(pdist(zscore(values))) ** 2
    means = [squares[np.ix_(*sides)].mean() for sides in naive.sides(tree.linkage)]
    assert tree.weights == pytest.approx(np.sqrt(means))
    assert summary["read"].items() >= {"rows": 64, "features": ["v"], "dimensions": 3}.items()
    again = mac.json("cut", "out", "-k", 2)
    expected = pytest.approx(rand_score(classes[:63], again["labels"][:63]))
    assert (summary["k"], summary["rand"], again["rand"]) == (2, expected, expected)


def test_a_balanced_tree_keeps_the_ratio_and_finds_the_blobs(spark, point_run, folder, mac):
    table = read_table(spark, str(folder / "points"), ReadOptions(label="blob"))
    summary = run_on_spark(table, TreeRequest(metric="l2", balance=1 / 3, k=9), Destination("out"))
    tree = load_run(Path("out")).tree
    assert naive.least_ratio(tree.linkage) >= 1 / 3
    assert np.array_equal(cut_at_level(tree, 5), cut_by_size(tree, 32))
    labels = pd.read_parquet("out/labels.parquet")["cluster"].tolist()
    assert labels == mac.json("cut", "out", "-k", 9)["labels"]
    assert adjusted_rand_score(BLOB, cut(tree, 8)) > max(0.98, point_run["adjusted_rand"])
    assert summary["balance"] == 1 / 3


def test_a_balanced_tree_of_edges_is_no_worse(spark, edge_run, folder):
    frame = spark.read.parquet(str(folder / "edges.parquet"))
    summary = mac_cli.spark.cluster(frame, "out", n_clusters=20, balance=1 / 4)
    tree = load_run(Path("out")).tree
    assert naive.least_ratio(tree.linkage) >= 1 / 4
    assert naive.same_groups(pd.read_parquet("out/labels.parquet")["cluster"], cut(tree, 20))
    assert summary["objective"]["score"] >= edge_run["objective"]["score"]


def test_neither_the_input_nor_a_users_file_is_lost(spark, edge_run, folder, mac):
    shutil.copytree(folder / "edge-run", "run")
    Path("data").mkdir()
    SMALL.to_parquet("data/labels.parquet")
    for out in ("run", "data"):
        here = Path(out).resolve()
        for source in (f"file://{here}/labels.parquet", f"{here}/lab*.parquet", f"{out}/*"):
            if out == "data" or "lab" in source:
                assert "the input" in mac.error("run", source, "--engine=spark", "--out", out)
    with pytest.raises(InputError, match="the input"):
        mac_cli.spark.cluster(spark.read.parquet(str(here)), f"file://{here}")
    assert "labels.parquet is in the way" in mac.error("run", "--engine=spark", "--out", "data")
    assert pd.read_parquet("data/labels.parquet").equals(SMALL)
    assert written(Path("run")) == written(folder / "edge-run")


def test_the_sessions_file_system_settings_hold(spark):
    """A mount that only spark.conf.set names. Hadoop would cache it, which hides a lapse."""
    settings = {
        "fs.viewfs.mounttable.ours.link./here": f"file://{Path.cwd()}",
        "fs.viewfs.impl.disable.cache": "true",
    }
    for key, value in settings.items():
        spark.conf.set(key, value)
    try:
        job = Job(spark, "viewfs://ours/here/out")
        stored = job.stored(spark.sparkContext.parallelize([np.arange(3), "b"], 2))
        assert sorted(map(str, job.collect(stored))) == ["[0 1 2]", "b"]
        assert len(list(Path("out").iterdir())) == 1
    finally:
        for key in settings:
            spark.conf.unset(key)


def test_more_than_the_result_limit_reaches_the_driver(spark):
    pieces = spark.sparkContext.range(3, numSlices=2).map(
        lambda n: np.full(RESULT_MEGABYTES * 2**16 + 9, n)
    )
    with pytest.raises(Exception, match="maxResultSize"):
        pieces.collect()
    found = Job(spark, "unused").collect(pieces)
    assert [(piece.min(), piece.max(), len(piece)) for piece in found] == [
        (n, n, RESULT_MEGABYTES * 2**16 + 9) for n in range(3)
    ]


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_stalled_java_does_not_outlive_a_killed_mac():
    script = """
import os, signal
from pyspark import java_gateway
from mac_cli.spark.java import ending_with_block
with ending_with_block():
    stalled = java_gateway.Popen(["sh", "-c", "trap '' TERM; exec sleep 100"])
    print(stalled.pid, flush=True)
    os.kill(os.getpid(), signal.SIGKILL)
"""
    status = Path(
        "/proc",
        subprocess.run(
            [sys.executable, "-c", script], capture_output=True, text=True
        ).stdout.strip(),
        "status",
    )
    assert status.parent.name.isdecimal()

    def is_running():
        with contextlib.suppress(OSError):
            return "zombie" not in status.read_text()

    assert any(not is_running() or time.sleep(0.1) for _ in range(600))


def test_killing_a_worker_changes_neither_the_tree_nor_the_groups(
    spark, standalone, point_run, point_split, edge_run, folder, mac
):
    """Nor do another format and another number of partitions."""
    spark.conf.set("spark.sql.shuffle.partitions", 3)
    hosts = spark.sparkContext.parallelize(range(40), 40).map(lambda _: os.getsid(0)).collect()
    assert set(hosts) == {worker.pid for worker in standalone.workers}
    victim = standalone.workers[0]
    both_at_work = threading.Barrier(2, lambda: kill(victim), timeout=300)

    def progress(done):  # in the middle of the work, with shards cached or stored
        if done > 0 and victim.returncode is None:
            both_at_work.wait()

    with ThreadPoolExecutor(2) as pool:
        source = folder / "points.csv"
        tree = pool.submit(run_points, spark, source, folder / "killed", 3000, progress)
        groups = pool.submit(split_points, spark, source, folder / "killed-split", progress)
        assert (tree.result()["k"], groups.result()["k"]) == (3000, 7)
    assert victim.returncode == -signal.SIGKILL
    assert groups_in(folder / "killed-split") == groups_in(folder / "point-split")
    merges, labels = written(folder / "killed")
    assert merges == written(folder / "point-run")[0]
    # So many clusters cut a level that the driver never held.
    assert labels["cluster"] == mac.json("cut", folder / "point-run", "-k", 3000)["labels"]
    mac("run", folder / "edges.parquet", "-k5", "--engine=spark", "--out", "on-one-worker")
    assert written(Path("on-one-worker")) == written(folder / "edge-run")


def test_under_spark_submit(standalone, folder, mac):
    """Also the one test with PySpark's own daemon, whose workers import what a task names."""
    Path("submitted.py").write_text("""
from pyspark.sql import SparkSession
from mac_cli.cli.main import mac
SparkSession.builder.getOrCreate()
mac(["match", "edges.parquet", "--engine", "spark"], standalone_mode=False)
""")
    submit = [Path(os.environ["SPARK_HOME"], "bin", "spark-submit"), "--master", "local[1]"]
    settings = ["--conf", "spark.ui.enabled=false", "--conf", "spark.sql.shuffle.partitions=1"]
    done = subprocess.run(
        [*submit, *settings, Path("submitted.py").resolve()],
        cwd=folder,
        env=os.environ | {"PYSPARK_DRIVER_PYTHON": sys.executable},
        capture_output=True,
        text=True,
    )
    assert "spark engine" in done.stdout, done.stdout + done.stderr[-3000:]
    assert mac("match", folder / "edges.parquet").out in done.stdout

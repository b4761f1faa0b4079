"""Real Spark, with two executor processes on loopback. In CI a skip is a failure."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score, rand_score

import mac_cli.spark
from mac_cli import InputError, MacError
from mac_cli.clustering.method import Method
from mac_cli.clustering.run import cluster
from mac_cli.graphs.l2 import L2Graph
from mac_cli.output.run_folder import load_run
from mac_cli.reading.model import Points, ReadOptions
from mac_cli.spark.session import check_installed, spark_session
from mac_cli.tree.objectives import score_tree

try:
    check_installed()
except MacError as error:
    if os.environ.get("CI"):
        raise
    pytest.skip(str(error), allow_module_level=True)

from mac_cli.spark import points as sharded
from mac_cli.spark.run import Request, run_on_spark
from mac_cli.spark.sources import read_table

pytestmark = pytest.mark.filterwarnings("ignore:using column")

# Small enough that several shards and two levels stay on the executors.
LIMITS = {"SHARD_ROWS": 2100, "DRIVER_ROWS": 2048}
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
def spark():
    with pytest.MonkeyPatch.context() as patch:
        # Such short jobs end before Java's optimising compiler has paid for itself.
        patch.setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Xverify:none")
        for name, value in LIMITS.items():
            patch.setattr(sharded, name, value)
        with spark_session("local-cluster[2,1,1024]") as session:
            session.conf.set("spark.sql.shuffle.partitions", 2)
            yield session


def run_points(spark, folder, out, k=None, progress=lambda done: None):
    table = read_table(spark, str(folder / "points"), ReadOptions(label="blob"))
    return run_on_spark(table, Request(Method(), (), "l2", k, str(folder / out)), progress)


@pytest.fixture(scope="module")
def point_run(spark, folder):
    return run_points(spark, folder, "point-run")


@pytest.fixture(scope="module")
def edge_run(spark, folder):
    frame = spark.read.parquet(str(folder / "edges.parquet"))
    return mac_cli.spark.cluster(frame, folder / "edge-run", n_clusters=5)


def written(folder):
    return [
        pd.read_parquet(folder / name).to_dict("list")
        for name in ("merges.parquet", "labels.parquet")
    ]


def test_points_are_clustered_as_well_as_locally(point_run, folder, mac):
    data = Points(name="points", ids=range(len(POINTS)), features=POINTS)
    local = cluster(data, Method("min-mac", False, engine="blocks"), 8).tree
    saved, graph = load_run(folder / "point-run"), L2Graph.of(POINTS)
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
    with pytest.raises(InputError, match="row 2, column 'v_1'"):
        mac_cli.spark.cluster(frame, folder / "edge-run")
    assert (written(folder / "edge-run"), sorted((folder / "edge-run").iterdir())) == before


def test_killing_an_executor_changes_nothing(spark, point_run, folder, mac):
    def executor_process(_):
        daemon = str(os.getppid())
        return int(subprocess.check_output(["ps", "-o", "ppid=", "-p", daemon]))

    executors = set(spark.sparkContext.parallelize(range(40), 40).map(executor_process).collect())
    assert len(executors) == 2

    def kill_one(done):  # first called in the middle of a level, with shards cached
        if len(executors) == 2:
            os.kill(executors.pop(), signal.SIGKILL)

    run_points(spark, folder, "killed", 3000, kill_one)
    assert len(executors) == 1
    merges, labels = written(folder / "killed")
    assert merges == written(folder / "point-run")[0]
    # So many clusters cut a level that the driver never held.
    assert labels["cluster"] == mac.json("cut", folder / "point-run", "-k", 3000)["labels"]


def test_one_executor_under_spark_submit_gives_the_same(point_run, edge_run, folder):
    runs = [
        ["points.csv", *POINT_OPTIONS, "--out", "one-points"],
        ["edges.parquet", "-k5", "--out", "one-edges"],
    ]
    Path("submitted.py").write_text(f"""
from pyspark.sql import SparkSession
from mac_cli.cli.main import mac
from mac_cli.spark import points
vars(points).update({LIMITS})
SparkSession.builder.getOrCreate()
for arguments in {runs}:
    mac(["run", "--engine", "spark", *arguments], standalone_mode=False)
""")
    submit = [Path(os.environ["SPARK_HOME"], "bin", "spark-submit"), "--master", "local[1]"]
    settings = ["--conf", "spark.ui.enabled=false", "--conf", "spark.sql.shuffle.partitions=3"]
    environment = os.environ | {"PYSPARK_DRIVER_PYTHON": sys.executable}
    done = subprocess.run(
        [*submit, *settings, Path("submitted.py").resolve()],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.stdout.count("spark engine") == 2, done.stdout + done.stderr[-3000:]
    assert written(folder / "one-points") == written(folder / "point-run")
    assert written(folder / "one-edges") == written(folder / "edge-run")

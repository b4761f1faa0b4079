"""One run's use of Spark: its rounds, its largest task, and its files."""

import pickle
import secrets
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np
import pyarrow
from pyspark import StorageLevel
from pyspark.sql import functions as sql

from mac_cli.spark.session import RESULT_LIMIT, is_result_too_large
from mac_cli.spark.storage import Storage, escaped
from mac_cli.support.parallel import on_one_core, spans

_SEQUENCE_INPUT = "org.apache.hadoop.mapreduce.lib.input.SequenceFileInputFormat"
_SEQUENCE_OUTPUT = "org.apache.hadoop.mapreduce.lib.output.SequenceFileOutputFormat"
_KEY_AND_VALUE = "org.apache.hadoop.io.IntWritable", "org.apache.hadoop.io.BytesWritable"


class Job:
    """A round is a shuffle, or an exchange between the driver and the executors."""

    def __init__(self, spark: Any, out: str) -> None:
        self.spark, self.context = spark, spark.sparkContext
        self.rounds = 0
        self.largest_task = {"rows": 0, "bytes": 0}
        self.storage = Storage(spark)
        self.out = self.storage.qualified(out)
        self.scratch = f"{self.out}/_unfinished-{secrets.token_hex(4)}"
        self._cached: list[Any] = []

    def collect(self, pieces: Any) -> list[Any]:
        self.rounds += 1
        try:
            return list(pieces.collect())
        except Exception as error:
            if not is_result_too_large(error):
                raise
        return self._collect_in_slices(pieces)

    def _collect_in_slices(self, pieces: Any) -> list[Any]:
        """In as many jobs as spark.driver.maxResultSize asks for, since it limits each one."""
        limit = self.context._jsc.sc().conf().getSizeAsBytes(RESULT_LIMIT, "1g")
        packed = self.cached(pieces.glom().map(pickle.dumps))
        found, step = [], max(limit // 2, 1)
        for part, size in enumerate(packed.map(len).collect()):
            slices = []
            for span in spans(0, size, step):
                self.rounds += 1
                slices += self.context.runJob(packed, partial(map, itemgetter(span)), [part])
            found += pickle.loads(b"".join(slices))
        return found

    def shuffle(self, pieces: Any, tasks: int, work: Callable[[int, list[Any]], Any]) -> Any:
        """`pieces` holds (task, piece). Each task gets its pieces, in no set order.

        The work is done again for each use of the result, unless that is `cached` or `stored`.
        """
        self.rounds += 1

        def run(task: int, received: Iterable[tuple[int, Any]]) -> Iterator[Any]:
            if mine := [piece for _, piece in received]:
                with on_one_core():
                    result = work(task, mine)
                yield result

        return pieces.partitionBy(tasks, int).mapPartitionsWithIndex(run)

    def saw_tasks(self, rows: Iterable[int], bytes_each: int) -> None:
        most = max(rows, default=0)
        if most > self.largest_task["rows"]:
            self.largest_task = {"rows": most, "bytes": most * bytes_each}

    def cached(self, pieces: Any) -> Any:
        self._cached.append(pieces)
        return pieces.persist(StorageLevel.DISK_ONLY)

    def stored(self, pieces: Any) -> Any:
        """On shared storage, so that a lost executor costs this level and not all before it."""
        path = f"{self.scratch}/{secrets.token_hex(4)}"
        # Unlike saveAsPickleFile, these take the session's settings for the file system.
        keyed = pieces.mapPartitions(_records)
        settings = self.storage.settings
        keyed.saveAsNewAPIHadoopFile(path, _SEQUENCE_OUTPUT, *_KEY_AND_VALUE, conf=settings)
        stored = self.context.newAPIHadoopFile(
            escaped(path), _SEQUENCE_INPUT, *_KEY_AND_VALUE, conf=settings, batchSize=1
        )
        return stored.values().filter(len).map(pickle.loads)

    def stored_frame(self, frame: Any, name: str | None = None) -> Any:
        path = f"{self.scratch}/{name or secrets.token_hex(4)}"
        frame.write.parquet(path)
        return self.spark.read.schema(frame.schema).parquet(escaped(path))

    def release(self) -> None:
        while self._cached:
            self._cached.pop().unpersist()

    def clean_up(self) -> None:
        self.release()
        self.storage.delete(self.scratch)


def _records(pieces: Iterable[Any]) -> Iterator[tuple[int, bytes]]:
    """The first is empty, since Spark brings that one to the driver to see its type."""
    yield 0, b""
    for piece in pieces:
        yield 0, pickle.dumps(piece)


def pieces_of(frame: Any, convert: Callable[[Any], Any]) -> Any:
    """An RDD of `convert(batch)`. Going through Arrow keeps Python from touching each row."""

    def pack(batches: Iterable[Any]) -> Iterator[Any]:
        for batch in batches:
            if len(batch) > 0:
                yield pyarrow.record_batch({"piece": [pickle.dumps(convert(batch))]})

    return frame.mapInArrow(pack, "piece binary").rdd.map(lambda row: pickle.loads(row[0]))


def frame_of(job: Job, pieces: Any, schema: str) -> Any:
    """The reverse, from pieces that are each a dict of columns."""

    def unpack(batches: Iterable[Any]) -> Iterator[Any]:
        for batch in batches:
            for piece in batch["piece"].to_pylist():
                yield pyarrow.record_batch(pickle.loads(piece))

    packed = pieces.map(lambda columns: (pickle.dumps(columns),))
    return job.spark.createDataFrame(packed, "piece binary").mapInArrow(unpack, schema)


def local_frame(job: Job, columns: dict[str, Any]) -> Any:
    return job.spark.createDataFrame(pyarrow.table(columns))


def numbered(job: Job, frame: Any, name: str) -> tuple[Any, int]:
    """With a column that counts the rows from 0, and their number.

    The order is that of the column `_part` if there is one, and else that of the partitions.
    """
    if "_part" not in frame.columns:
        frame = frame.withColumn("_part", sql.spark_partition_id())
    frame = job.stored_frame(frame.withColumn("_place", sql.monotonically_increasing_id()))
    parts = frame.groupBy("_part").agg(
        sql.min("_place").alias("_first"), sql.count("*").alias("_count")
    )
    counts = parts.toArrow().sort_by("_part")
    sizes = counts["_count"].to_numpy()
    shifts = {
        "_part": counts["_part"],
        "_shift": np.cumsum(sizes) - sizes - counts["_first"].to_numpy(),
    }
    joined = frame.join(sql.broadcast(local_frame(job, shifts)), "_part")
    counted = joined.withColumn(name, sql.col("_place") + sql.col("_shift"))
    return counted.drop("_part", "_place", "_shift"), int(sizes.sum())

"""`mac run --engine spark`"""

from __future__ import annotations

import tempfile
from typing import TYPE_CHECKING, Any

from mac_cli.cli.console import Console
from mac_cli.cli.summaries import Summary
from mac_cli.errors import InputError

if TYPE_CHECKING:
    from mac_cli.reading.model import ReadOptions


def summary_from_spark(
    source: str,
    options: ReadOptions,
    master: str | None,
    out: str | None,
    shown: Console,
    **request: Any,
) -> Summary:
    from mac_cli.reading.account import in_one_line
    from mac_cli.spark.session import explained_failures, spark_session

    def say(name: str, read: Summary) -> None:
        shown.notice(in_one_line(name, read))

    with spark_session(master) as spark, tempfile.TemporaryDirectory() as unkept:
        from mac_cli.spark.run import Request, run_on_spark
        from mac_cli.spark.sources import read_table

        if not out and not spark.sparkContext.master.startswith("local"):
            raise InputError("a cluster needs --out DIR, at a path that every executor can reach")
        with explained_failures(), shown.bar("spark") as progress:
            table = read_table(spark, source, options)
            whole = Request(out=out or unkept, suits_metric_to_data=True, on_read=say, **request)
            return run_on_spark(table, whole, progress)

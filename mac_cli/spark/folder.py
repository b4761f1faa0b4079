"""The folder that a run on Spark writes, under the same rules as a local one."""

import contextlib
import time
from collections.abc import Callable, Sequence

from mac_cli.errors import InputError
from mac_cli.jobs.summary import Summary
from mac_cli.output.ownership import LARGEST_SUMMARY, SUMMARY, refuse_in_the_way, vouched_by
from mac_cli.output.page import Origin, page_of_summary
from mac_cli.output.text import to_json
from mac_cli.spark.job import Job
from mac_cli.spark.start import Request
from mac_cli.spark.storage import real_place
from mac_cli.spark.tables import SparkTable
from mac_cli.support.names import PAGE, SPARK_TABLES

_NO_ROWS = "Spark keeps the rows on its executors, so this page has no view, columns or search. "
_WITH_TREE = "On a local copy of the folder, mac cut with --out gives a page with the tree."


def written_by(
    work: Callable[[Job], Summary], table: SparkTable, request: Request, tables: Sequence[str]
) -> Summary:
    """`work` leaves these tables in the job's scratch folder."""
    started, job = time.perf_counter(), Job(table.frame.sparkSession, request.out)
    files = [*tables, PAGE, SUMMARY]
    _claim(job, table.urls, files)
    try:
        summary = work(job) | {"engine": "spark", "files": files}
        summary |= {"rounds": job.rounds, "largest_task": job.largest_task}
        summary["seconds"] = time.perf_counter() - started
        more = _WITH_TREE if "levels" in summary else f"The result is in {tables[0]}."
        page = page_of_summary(summary, Origin(request.commands, lacks=_NO_ROWS + more))
        job.storage.write(f"{job.scratch}/{PAGE}", page)
        job.storage.write(f"{job.scratch}/{SUMMARY}", to_json(summary).encode() + b"\n")
        # Without its summary a folder is no finished run, so that goes first and comes last.
        for name in reversed(_claim(job, table.urls, files)):
            job.storage.delete(f"{job.out}/{name}")
        for name in files:
            job.storage.rename(f"{job.scratch}/{name}", f"{job.out}/{name}")
        return summary
    finally:
        with contextlib.suppress(Exception):  # Spark may be gone, and its error says more
            job.clean_up()


def _claim(job: Job, inputs: Sequence[str], files: Sequence[str]) -> list[str]:
    """Refuse if the input or a user's file is in the way. Returns the earlier run's files."""
    storage = job.storage

    def content(name: str) -> bytes | None:
        url = f"{job.out}/{name}"
        return storage.head(url, LARGEST_SUMMARY) if storage.is_file(url) else None

    if storage.is_file(job.out):
        raise InputError(f"cannot write to {job.out}: it is a file, not a folder")
    vouched = vouched_by(content(SUMMARY) or b"", content)
    earlier = [n for n in vouched if storage.is_file(f"{job.out}/{n}") != (n in SPARK_TABLES)]
    read = list(map(real_place, inputs))
    for name in (*files, *earlier):
        place = real_place(f"{job.out}/{name}")
        if any(file.is_relative_to(place) for file in read):
            raise InputError(
                f"writing {job.out}/{name} would overwrite the input: choose another place"
            )
    others = [f"{job.out}/{name}" for name in files if name not in earlier]
    refuse_in_the_way(list(filter(storage.exists, others)))
    return earlier

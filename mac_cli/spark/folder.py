"""The folder that a run on Spark writes, under the same rules as a local one."""

from collections.abc import Sequence

from mac_cli.errors import InputError
from mac_cli.output.ownership import LARGEST_SUMMARY, SUMMARY, refuse_in_the_way, vouched_by
from mac_cli.spark.job import Job
from mac_cli.spark.storage import real_place
from mac_cli.support.names import SPARK_FILES

_WRITTEN = (*SPARK_FILES, SUMMARY)


def claim(job: Job, inputs: Sequence[str]) -> list[str]:
    """Refuse if the input or a user's file is in the way. Returns the earlier run's files."""
    storage = job.storage

    def content(name: str) -> bytes | None:
        url = f"{job.out}/{name}"
        return storage.head(url, LARGEST_SUMMARY) if storage.is_file(url) else None

    if storage.is_file(job.out):
        raise InputError(f"cannot write to {job.out}: it is a file, not a folder")
    vouched = vouched_by(content(SUMMARY) or b"", content)
    earlier = [n for n in vouched if storage.is_file(f"{job.out}/{n}") != (n in SPARK_FILES)]
    read = list(map(real_place, inputs))
    for name in (*_WRITTEN, *earlier):
        place = real_place(f"{job.out}/{name}")
        if any(file.is_relative_to(place) for file in read):
            raise InputError(
                f"writing {job.out}/{name} would overwrite the input: choose another place"
            )
    others = [f"{job.out}/{name}" for name in _WRITTEN if name not in earlier]
    refuse_in_the_way(list(filter(storage.exists, others)))
    return earlier


def publish(job: Job, inputs: Sequence[str], summary: bytes) -> None:
    """Without its summary a folder is no finished run, so that goes first and comes last."""
    job.storage.write(f"{job.scratch}/{SUMMARY}", summary)
    for name in reversed(claim(job, inputs)):
        job.storage.delete(f"{job.out}/{name}")
    for name in _WRITTEN:
        job.storage.rename(f"{job.scratch}/{name}", f"{job.out}/{name}")

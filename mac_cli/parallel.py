"""Threads for kernels and matrix products, which both release the GIL."""

import functools
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController, threadpool_limits

Task = TypeVar("Task")
Result = TypeVar("Result")

_jobs: ContextVar[int | None] = ContextVar("jobs", default=None)


def job_count() -> int:
    """How many cores to use: all that this process may, unless `using_jobs` says otherwise."""
    if jobs := _jobs.get():
        return jobs
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def using_jobs(jobs: int | None) -> Iterator[None]:
    token = _jobs.set(jobs)
    try:
        yield
    finally:
        _jobs.reset(token)


@contextmanager
def on_one_core() -> Iterator[None]:
    """For work that is already one of many processes."""
    with using_jobs(1), threadpool_limits(1):
        yield


def thread_map(work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
    """Yield `work(task)` in order. Calls nested inside `work` stay on their thread."""
    if len(tasks) <= 1 or _in_worker.get():
        yield from map(work, tasks)
        return
    pool = ThreadPoolExecutor(job_count(), initializer=_in_worker.set, initargs=(True,))
    with _blas().limit(limits=1, user_api="blas"):
        try:
            yield from pool.map(work, tasks)
        finally:
            pool.shutdown(cancel_futures=True)


def thread_each(work: Callable[[Task], object], tasks: Sequence[Task]) -> None:
    for _ in thread_map(work, tasks):
        pass


def spans(start: int, stop: int, step: int) -> list[slice]:
    """Cut start..stop into slices of at most `step`."""
    return [slice(first, min(first + step, stop)) for first in range(start, stop, step)]


_in_worker: ContextVar[bool] = ContextVar("in_worker", default=False)


@functools.cache
def _blas() -> Any:
    return ThreadpoolController()

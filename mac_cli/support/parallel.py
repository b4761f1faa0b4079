"""Threads for kernels and matrix products, which both release the GIL."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import joblib
from threadpoolctl import ThreadpoolController, threadpool_limits

Task = TypeVar("Task")
Result = TypeVar("Result")

_jobs: ContextVar[int | None] = ContextVar("jobs", default=None)


def job_count() -> int:
    """How many cores to use: all that affinity and a container's quota allow, or `using_jobs`."""
    return _jobs.get() or int(joblib.cpu_count())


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
    with _blas.on_one_thread():
        try:
            yield from pool.map(work, tasks)
        finally:
            pool.shutdown(cancel_futures=True)


def thread_stream(work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
    """As `thread_map`, for tasks too large to hold at once: only a few are drawn ahead."""
    threads = job_count()
    running: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for task in tasks:
            running.append(pool.submit(work, task))
            if len(running) > threads + 1:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def thread_each(work: Callable[[Task], object], tasks: Sequence[Task]) -> None:
    for _ in thread_map(work, tasks):
        pass


def spans(start: int, stop: int, step: int) -> list[slice]:
    """Cut start..stop into slices of at most `step`."""
    return [slice(first, min(first + step, stop)) for first in range(start, stop, step)]


_in_worker: ContextVar[bool] = ContextVar("in_worker", default=False)


class _Blas:
    """Its thread count belongs to the process, so the last caller to leave must restore it."""

    def __init__(self) -> None:
        self._lock, self._callers = threading.Lock(), 0
        self._controller: Any = None
        self._limit: Any = None

    @contextmanager
    def on_one_thread(self) -> Iterator[None]:
        with self._lock:
            if self._callers == 0:
                self._controller = self._controller or ThreadpoolController().select(
                    user_api="blas"
                )
                self._limit = self._controller.limit(limits=1)
            self._callers += 1
        try:
            yield
        finally:
            with self._lock:
                self._callers -= 1
                if self._callers == 0:
                    self._limit.restore_original_limits()


_blas = _Blas()

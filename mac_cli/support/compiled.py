"""The one way in which this project compiles a function with Numba."""

import contextlib
import functools
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first call, cache on disk and release the GIL.

    A kernel cannot allocate: its caller passes the output arrays. That lets Numba's reference
    counting be switched off, which would touch each of the solver's arrays on every call.
    """
    return _compile(function, fastmath=False)


def simd_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, so that they use vector instructions."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz"})


@contextlib.contextmanager
def on_compile(callback: Callable[[], None]) -> Iterator[None]:
    """Call back whenever a kernel is not in the cache, before it is compiled."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            callback()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


def _compile(function: Function, fastmath: bool | set[str]) -> Function:
    # Numba notices a change to a kernel's own file, but not to the kernels that it calls.
    # The cache is keyed by name, so the name carries a checksum of those files too.
    checksum = _checksum(function.__code__.co_filename)
    for value in list(function.__globals__.values()):
        imported = getattr(value, "py_func", None)
        if imported is not None and imported.__module__ != function.__module__:
            checksum = zlib.crc32(imported.__qualname__.encode(), checksum)
    function.__qualname__ += f"_{checksum:08x}"

    options = {"nogil": True, "fastmath": fastmath, "error_model": "numpy", "_nrt": False}
    options["no_cfunc_wrapper"] = True
    try:
        return cast(Function, numba.njit(function, cache=True, **options))
    except RuntimeError:  # no folder for the cache can be written
        return cast(Function, numba.njit(function, **options))


@functools.cache
def _checksum(source: str) -> int:
    return zlib.crc32(Path(source).read_bytes())

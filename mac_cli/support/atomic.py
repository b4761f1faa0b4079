"""Writing files so that a crash or a full disk leaves the earlier ones whole."""

import contextlib
import os
import secrets
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import BinaryIO, TypeAlias

from mac_cli.errors import InputError, MacError

Content: TypeAlias = bytes | Callable[[BinaryIO], object]


def write_file(path: Path, content: Content) -> None:
    write_files(path.parent, {path.name: content})


def write_files(
    folder: Path, files: Mapping[str, Content], claim: Callable[[], Iterable[str]] = tuple
) -> None:
    """Write them all under hidden names, and only then put each in place, the last one last.

    Just before that `claim` may still refuse. It gives the names of older files to remove.
    """
    token = secrets.token_hex(4)
    drafts = {name: folder / f".{name}.{token}.part" for name in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            _write(drafts[name], content)
        with locked(folder):
            for stale in (folder / name for name in claim() if name not in files):
                if stale.is_dir() and not stale.is_symlink():
                    shutil.rmtree(stale)
                else:
                    stale.unlink(missing_ok=True)
            for name, draft in drafts.items():
                draft.replace(folder / name)
    except OSError as error:
        raise MacError(f"cannot write to {folder}: {error.strerror or error}") from error
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def check_writable(folder: Path) -> None:
    """Fail before long work, rather than after it."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"cannot write to {folder}: {existing} is a file, not a folder")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"cannot write to {folder}: permission denied")


def refuse_overwriting(source: str | Path, written: Iterable[Path]) -> None:
    """Nor may anything be written into an input that is a folder, or it would be read next time."""
    read = Path(source).resolve()
    for path in written if read.exists() else ():
        is_alias = path.exists() and path.samefile(read)  # in another case, perhaps
        if is_alias or read.is_relative_to(path.resolve()):
            raise InputError(f"writing {path} would overwrite the input: choose another place")
        if path.resolve().is_relative_to(read):
            raise InputError(f"{path} lies inside the input, {source}: choose another place")


def _write(path: Path, content: Content) -> None:
    with path.open("wb") as file:
        if isinstance(content, bytes):
            file.write(content)
        else:
            content(file)
        file.flush()
        os.fsync(file.fileno())


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Two runs that end together must not leave some files of each."""
    if sys.platform == "win32" or not os.access(folder, os.R_OK):
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        with contextlib.suppress(OSError):  # some network file systems have no locks
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)

"""From a path to its bytes, however they were packed."""

import bz2
import contextlib
import gzip
import lzma
import re
import shutil
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any
from xml.parsers import expat

from mac_cli.errors import InputError, MacError, TooLargeError

EXPANSION_LIMIT = 2 * 2**30
ZIP = b"PK\x03\x04"
_COMPRESSIONS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_MOST_LAYERS = 3  # an archive can hold itself


@contextlib.contextmanager
def unpacked(source: str, name: str) -> Iterator[IO[bytes]]:
    """A file that can be read many times. `-` is standard input."""
    with contextlib.ExitStack() as stack:
        file: IO[bytes] = (
            sys.stdin.buffer if source == "-" else stack.enter_context(Path(source).open("rb"))
        )
        if source == "-" or not file.seekable():
            shutil.copyfileobj(file, copy := stack.enter_context(scratch_file()))
            file = copy
        for _ in range(_MOST_LAYERS):
            with as_damage(name):
                if (inner := _inside(file, name)) is None:
                    break
                file = stack.enter_context(scratch_file())
                with inner:
                    while chunk := inner.read(2**22):
                        check_expansion(file.tell() + len(chunk), name)
                        _keep(file, chunk, name)
        file.seek(0)
        yield file


def scratch_file() -> IO[bytes]:
    return tempfile.SpooledTemporaryFile(2**26)


def head_of(file: IO[bytes], size: int = 2**16) -> bytes:
    file.seek(0)
    head = file.read(size)
    file.seek(0)
    return head


def is_packed(head: bytes) -> bool:
    return head.startswith(ZIP) or any(re.match(signature, head) for signature in _COMPRESSIONS)


def zip_members(archive: zipfile.ZipFile) -> list[str]:
    """Without folders, and without what macOS adds."""
    names = (name for name in archive.namelist() if not name.endswith("/"))
    return [n for n in names if not PurePosixPath(n).name.startswith(("._", ".DS_Store"))]


def check_expansion(size: int, name: str) -> None:
    if size > EXPANSION_LIMIT:
        raise TooLargeError(
            f"{name} expands past the limit of {EXPANSION_LIMIT / 2**30:g} GiB: unpack it first"
        )


def refuse_entities(xml: IO[bytes], name: str) -> None:
    """They can only be defined before the first element, so no more than that is read."""
    elements: list[object] = []

    def refuse(*_: object) -> None:
        raise InputError(f"{name} defines XML entities, which can expand past any limit")

    parser = expat.ParserCreate()
    parser.EntityDeclHandler = refuse
    parser.StartElementHandler = lambda tag, _: elements.append(tag)
    with contextlib.suppress(expat.ExpatError):  # the format's own reader reports that
        while not elements and (chunk := xml.read(2**12)):
            parser.Parse(chunk)


@contextlib.contextmanager
def as_damage(name: str, fault: str = "is damaged or cut short") -> Iterator[None]:
    """Around another library's reader, which may raise anything at all on a damaged file."""
    try:
        yield
    except (MacError, MemoryError, ImportError):
        raise
    except Exception as error:
        raise InputError(f"{name} {fault}: {str(error)[:200] or type(error).__name__}") from error


def _inside(file: IO[bytes], name: str) -> IO[bytes] | None:
    """None if it is not packed. An xlsx or an npz is a zip of several files, and stays one."""
    head = head_of(file, 16)
    for signature, opener in _COMPRESSIONS.items():
        if re.match(signature, head):
            inner: IO[bytes] = opener(file)
            return inner
    if not head.startswith(ZIP):
        return None
    archive = zipfile.ZipFile(file)
    check_expansion(sum(member.file_size for member in archive.infolist()), name)
    members = zip_members(archive)
    return archive.open(members[0]) if len(members) == 1 else None


def _keep(file: IO[bytes], chunk: bytes, name: str) -> None:
    try:
        file.write(chunk)
    except OSError as error:
        raise MacError(f"cannot unpack {name} in {tempfile.gettempdir()}: {error}") from error

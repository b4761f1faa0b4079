"""From a path to bytes, and from bytes to text, however they were packed or encoded."""

import codecs
import gzip
import io
import re
import sys
import zipfile
import zlib
from pathlib import Path

from mac_cli.errors import InputError, TooLargeError, notify

EXPANSION_LIMIT = 2 * 2**30
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# For the bytes that are no UTF-8, which may be a few strays in a file that otherwise is.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}


def read_bytes(source: str) -> bytes:
    """The content of a file or of standard input, out of its gzip or its zip of one table."""
    content = sys.stdin.buffer.read() if source == "-" else Path(source).read_bytes()
    try:
        if content.startswith(b"\x1f\x8b"):
            content = _gunzip(content, source)
        if content.startswith(b"PK\x03\x04"):
            content = _unzip(content, source)
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(f"{source} is damaged or cut short: {error}") from error
    return content


def zip_names(content: bytes) -> list[str]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
    return [name for name in names if not name.endswith("/") and not name.startswith("__MACOSX")]


def _gunzip(content: bytes, source: str) -> bytes:
    """Measured before it is kept, so that a refusal needs no memory."""
    with gzip.open(io.BytesIO(content)) as file:
        while file.read(2**22):
            _check_expansion(file.tell(), source)
    return gzip.decompress(content)


def _unzip(content: bytes, source: str) -> bytes:
    """An xlsx or npz is a zip of several files, and stays as it is."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        _check_expansion(sum(member.file_size for member in archive.infolist()), source)
        names = zip_names(content)
        return archive.open(names[0]).read(EXPANSION_LIMIT) if len(names) == 1 else content


def _check_expansion(size: int, source: str) -> None:
    if size > EXPANSION_LIMIT:
        raise TooLargeError(
            f"{source} expands past the limit of {EXPANSION_LIMIT / 2**30:g} GiB: unpack it first"
        )


def decode(content: bytes, name: str, encoding: str | None = None) -> str:
    """Text with \\n for every line end. Without a mark: UTF-8 if it is valid, else Windows-1252."""
    chosen = encoding or _marked_encoding(content) or "utf-8"
    try:
        text = content.decode(chosen)
    except LookupError as error:
        raise InputError(f"--encoding {encoding} is not a known encoding") from error
    except UnicodeDecodeError as error:
        if encoding or chosen != "utf-8":
            raise InputError(f"{name} is not valid {chosen} at byte {error.start}") from error
        text = content.decode(errors="surrogateescape").translate(_WINDOWS_1252)
        if not _is_binary(text):
            notify(f"{name} is not UTF-8, so it is read as Windows-1252: set --encoding if wrong")
    text = text.rstrip("\x1a\x00")
    if _is_binary(text):
        raise InputError(f"{name} is neither text nor xlsx, Parquet, .npy or .npz")
    return (
        text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    )


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:400]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if head[offset::2].count(0) > len(head) / 4 > 4 * head[1 - offset :: 2].count(0):
            return encoding
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", head)
    # A declaration that could be read as ASCII is no UTF-16, whatever it says.
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


def _is_binary(text: str) -> bool:
    return "\x00" in text or len(re.findall("[\x01-\x08\x0e-\x19]", text[:2000])) > 20

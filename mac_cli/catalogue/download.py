"""Fetching the named data sets. Nothing is kept unless it has its pinned hash."""

import email.utils
import hashlib
import http.client
import io
import os
import time
import urllib.error
import urllib.request
import zipfile
import zlib
from datetime import UTC
from pathlib import Path, PurePosixPath

from mac_cli.catalogue.entries import Entry
from mac_cli.errors import MacError, notify
from mac_cli.support.atomic import write_file
from mac_cli.support.locations import download_folder
from mac_cli.support.progress import Progress, silent

ARCHIVES = "https://archive.ics.uci.edu/static/public"
SINGLE_FILES = "https://archive.ics.uci.edu/ml/machine-learning-databases"
SILENCE_SECONDS = 15.0
TOTAL_SECONDS = 120.0
RETRY_WAITS = (0.5, 1.5)
LONGEST_WAIT = 30.0  # a source that asks for more is given up, not asked sooner
SIZE_LIMIT = 64 * 2**20  # the largest archive is a few megabytes


class DownloadError(MacError):
    """No source had a data set."""


class _SourceError(Exception):
    def __init__(self, reason: str, may_pass: bool = True, wait: float = 0) -> None:
        super().__init__(reason)
        self.may_pass, self.wait = may_pass, wait


def fetch(entry: Entry, mirror: str | None = None, progress: Progress = silent) -> list[Path]:
    """The set's files, fetched if absent or damaged. A mirror replaces every other source."""
    mirror = mirror or os.environ.get("MAC_MIRROR")
    failures = []
    while lacking := missing_files(entry):
        for source in _sources(entry, lacking[0], mirror):
            try:
                _fetch_with_retries(source, {name: entry.files[name] for name in lacking}, progress)
                break
            except _SourceError as error:
                failures.append(f"{source}: {error}")
        else:
            raise DownloadError(
                f"cannot get {entry.name} ({'; '.join(failures)}). Put {' and '.join(lacking)} "
                f"from https://doi.org/{entry.doi} in a folder, and run: "
                f"mac download {entry.name} --from FOLDER"
            )
    return [download_folder() / name for name in entry.files]


def missing_files(entry: Entry) -> list[str]:
    paths = {name: download_folder() / name for name in entry.files}
    return [
        name
        for name, path in paths.items()
        if not path.is_file() or _digest(path.read_bytes()) != entry.files[name]
    ]


def _sources(entry: Entry, file: str, mirror: str | None) -> list[str]:
    if not mirror:
        notify(f"downloading {entry.name} from UCI to {download_folder()}")
        return [f"{ARCHIVES}/{entry.archive}.zip", f"{SINGLE_FILES}/{entry.folder}/{file}"]
    if mirror.endswith(".zip"):
        return [mirror]
    root = mirror.rstrip("/")
    return [f"{root}/{file}", f"{root}/{PurePosixPath(entry.archive).name}.zip"]


def _fetch_with_retries(source: str, wanted: dict[str, str], progress: Progress) -> None:
    for wait in (*RETRY_WAITS, None):
        try:
            for name, content in _verified(source, _read(source, progress), wanted).items():
                write_file(download_folder() / name, content)
            return
        except _SourceError as error:
            if wait is None or not error.may_pass or not _is_remote(source):
                raise
            if error.wait:
                notify(f"{source} is busy: waiting {error.wait:.0f} s, as it asks")
            time.sleep(max(wait, error.wait))


def _verified(source: str, content: bytes, wanted: dict[str, str]) -> dict[str, bytes]:
    """An archive gives all the wanted files, and a single file is the first of them."""
    if content.lstrip()[:14].lower().startswith((b"<!doctype html", b"<html")):
        raise _SourceError("a web page, not the data")
    files = _unpack(content, wanted) if source.endswith(".zip") else {next(iter(wanted)): content}
    for name, data in files.items():
        if _digest(data) != wanted[name]:
            raise _SourceError(f"{name} has the wrong hash")
    return files


def _unpack(content: bytes, wanted: dict[str, str]) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = {PurePosixPath(member.filename).name: member for member in archive.infolist()}
            for name in wanted:
                if name not in members:
                    raise _SourceError(f"the archive lacks {name}", may_pass=False)
                if members[name].file_size > SIZE_LIMIT:
                    raise _SourceError(f"{name} expands past {SIZE_LIMIT >> 20} MB", may_pass=False)
            return {name: archive.open(members[name]).read(SIZE_LIMIT) for name in wanted}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise _SourceError("a broken archive") from error


def _read(source: str, progress: Progress) -> bytes:
    try:
        if not _is_remote(source):
            path = urllib.request.url2pathname(source[7:]) if source[:7] == "file://" else source
            with Path(path).expanduser().open("rb") as file:
                return file.read(SIZE_LIMIT)
        with urllib.request.urlopen(source, timeout=SILENCE_SECONDS) as response:
            return _receive(response, progress)
    except urllib.error.HTTPError as error:
        may_pass = error.code >= 500 or error.code in (408, 429)
        if (wait := _asked_wait(error.headers.get("Retry-After", ""))) > LONGEST_WAIT:
            reason = f"HTTP {error.code}, and it asks to come back in {wait:,.0f} s"
            raise _SourceError(reason, may_pass=False) from error
        raise _SourceError(f"HTTP {error.code}", may_pass, wait) from error
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = getattr(error, "reason", error)
        raise _SourceError(getattr(cause, "strerror", None) or str(cause)) from error


def _asked_wait(retry_after: str) -> float:
    """It is a number of seconds, or a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    try:
        date = email.utils.parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0
    return max(date.replace(tzinfo=date.tzinfo or UTC).timestamp() - time.time(), 0)


def _receive(response: http.client.HTTPResponse, progress: Progress) -> bytes:
    deadline, promised = time.monotonic() + TOTAL_SECONDS, response.length
    content = bytearray()
    while chunk := response.read1(2**16):
        content += chunk
        if len(content) > SIZE_LIMIT:
            raise _SourceError(f"larger than {SIZE_LIMIT >> 20} MB", may_pass=False)
        if time.monotonic() > deadline:
            raise _SourceError(f"not finished in {TOTAL_SECONDS:g} s", may_pass=False)
        if promised:
            progress(len(content) / promised)
    if promised and len(content) < promised:
        raise _SourceError("cut short")
    return bytes(content)


def _is_remote(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()

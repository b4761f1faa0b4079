"""Where the project's own files are, in a checkout or a wheel, and where downloads go."""

import os
import re
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
_IS_CHECKOUT = not (_PACKAGE / "datasets").is_dir()


def shipped(folder: str) -> Path:
    """A top-level folder of the repository, which a wheel carries inside the package."""
    return (_PACKAGE.parent if _IS_CHECKOUT else _PACKAGE) / folder


def download_folder() -> Path:
    if chosen := os.environ.get("MAC_DATA"):
        return Path(chosen).expanduser()
    if _IS_CHECKOUT and os.access(shipped("datasets"), os.W_OK):
        return shipped("datasets")
    cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(cache or Path.home() / ".cache") / "mac"


def is_url(place: str) -> bool:
    """As s3a://bucket or hdfs:/data. A single letter before the colon is a Windows drive."""
    return re.match(r"[A-Za-z][A-Za-z0-9+.-]+:/", place) is not None

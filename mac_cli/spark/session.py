"""Starting Spark within a bounded time, and turning its failures into one line."""

import contextlib
import importlib.util
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from mac_cli.errors import InputError, MacError
from mac_cli.parallel import job_count

START_SECONDS = 120
_CONNECT_SECONDS = 5
_OLDEST_JAVA = 17


def check_installed() -> None:
    if not all(map(importlib.util.find_spec, ("pyspark", "pyarrow"))):
        raise MacError('--engine spark needs the spark extra: pip install ".[spark]" in a checkout')
    home = os.environ.get("JAVA_HOME")
    java = shutil.which("java", path=str(Path(home, "bin")) if home else None)
    said = subprocess.run([java, "-version"], capture_output=True, text=True).stderr if java else ""
    version = re.search(r'version "(\d+)', said)
    if not version or int(version[1]) < _OLDEST_JAVA:
        raise MacError(
            f"--engine spark needs Java {_OLDEST_JAVA} or later: install it, or set JAVA_HOME"
        )


@contextlib.contextmanager
def spark_session(master: str | None) -> Iterator[Any]:
    """The running session if there is one. Otherwise a new one, which ends with the block."""
    check_installed()
    from pyspark.sql import SparkSession

    if not master and (running := SparkSession.getActiveSession()):
        yield running
        return
    is_submitted = "PYSPARK_GATEWAY_PORT" in os.environ  # spark-submit has chosen the master
    master = master or (None if is_submitted else f"local[{job_count()}]")
    builder = SparkSession.builder.appName("mac").config("spark.ui.showConsoleProgress", "false")
    if master:
        _check_reachable(master)
        builder = builder.master(master)
    if master and master.startswith("local"):
        use_this_python()
        builder = builder.config("spark.ui.enabled", "false")
    with _java_kept_quiet(), explained_failures():
        spark = _started(builder, master)
    try:
        yield spark
    finally:
        with contextlib.suppress(Exception):
            spark.stop()


def use_this_python() -> None:
    """For executors on this machine, which also need not listen beyond it."""
    import pyspark

    os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    os.environ.setdefault("SPARK_HOME", pyspark.__path__[0])
    os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")


@contextlib.contextmanager
def explained_failures() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if not type(error).__module__.startswith(("py4j", "pyspark")):
            raise
        if ours := re.search(r"mac_cli\.errors\.InputError: (.*)", str(error)):
            raise InputError(ours[1]) from error
        if wrong := re.search(
            r"\[(PATH_NOT_FOUND|MALFORMED_RECORD|FAILED_READ_FILE).*?\] (.*)", str(error)
        ):
            raise InputError(f"Spark cannot read the input: {wrong[2][:300]}") from error
        causes = re.findall(
            r"^(?:: |Caused by: )?[\w.]+(?:Error|Exception): (.+)", str(error), re.M
        )
        raise MacError(f"Spark failed: {(causes or [str(error)])[-1][:300]}") from error


def _check_reachable(master: str) -> None:
    """Spark itself would try for a minute, and then print a stack trace."""
    if not master.startswith("spark://"):
        return
    reason: object = ""
    for address in master.removeprefix("spark://").split(","):
        try:
            parts = urlsplit(f"//{address}")
            socket.create_connection((parts.hostname, parts.port or 7077), _CONNECT_SECONDS).close()
            return
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
    raise MacError(f"cannot reach the Spark master {master}: {reason}")


def _started(builder: Any, master: str | None) -> Any:
    """Once one task has run, which also shows that the executors have this package."""
    started: Future[Any] = Future()

    def start() -> None:
        try:
            spark = builder.getOrCreate()
            spark.sparkContext.parallelize([0], 1).map(_identity).collect()
            started.set_result(spark)
        except Exception as error:
            started.set_exception(error)

    threading.Thread(target=start, daemon=True).start()
    try:
        return started.result(START_SECONDS)
    except TimeoutError as error:
        raise MacError(f"{master or 'Spark'} ran no task within {START_SECONDS} s") from error


def _identity(value: int) -> int:
    return value


@contextlib.contextmanager
def _java_kept_quiet() -> Iterator[None]:
    """A Java process started in this block logs to a nameless file, or to $MAC_SPARK_LOG."""
    path, saved = os.environ.get("MAC_SPARK_LOG"), {number: os.dup(number) for number in (1, 2)}
    with Path(path).open("ab") if path else tempfile.TemporaryFile() as log:
        try:
            for number in saved:
                os.dup2(log.fileno(), number)
            yield
        finally:
            for number, original in saved.items():
                os.dup2(original, number)
                os.close(original)

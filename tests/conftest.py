import gc
import json
import os
from pathlib import Path
from typing import NamedTuple

import pytest

from mac_cli.cli.main import main
from mac_cli.cli.options import COMMAND_LINE
from mac_cli.errors import using_front_end

_MIRROR = Path(os.environ["MAC_MIRROR"]).resolve() if os.environ.get("MAC_MIRROR") else None


def pytest_collection_modifyitems(items):
    """Spark's file takes longest, so one process starts on it while another does the rest.

    That one begins with the API, which compiles the kernels that Spark's executors then load.
    """
    first = {"test_spark.py": 0, "test_api.py": 1}
    items.sort(key=lambda item: first.get(item.path.name, 2))


def pytest_collection_finish():
    """Garbage collection would walk all the imported libraries again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def offline(tmp_path, tmp_path_factory, monkeypatch):
    """Each test starts in an empty folder, with an empty mirror, so that none can reach UCI."""
    monkeypatch.setenv("MAC_MIRROR", str(tmp_path_factory.getbasetemp() / "empty-mirror"))
    monkeypatch.setenv("MAC_DATA", str(tmp_path_factory.mktemp("downloads")))
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def flags_in_messages():
    """For tests that call below the front ends, each of which sets its own spelling."""
    with using_front_end(COMMAND_LINE):
        yield


@pytest.fixture
def uci(monkeypatch):
    if _MIRROR is None or not (_MIRROR / "glass.data").is_file():
        pytest.skip("needs the UCI files: set MAC_MIRROR to a folder that holds them")
    monkeypatch.setenv("MAC_MIRROR", str(_MIRROR))
    return _MIRROR


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


class Command:
    """Runs `mac` in this process."""

    def __init__(self, capsys):
        self._capsys = capsys

    def outcome(self, *arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        out, err = self._capsys.readouterr()
        lines = [line for line in err.splitlines(True) if "compiling" not in line]
        return Outcome(stopped.value.code, out, "".join(lines))

    def __call__(self, *arguments):
        outcome = self.outcome(*arguments)
        assert outcome.status == 0, outcome.err
        return outcome

    def json(self, *arguments):
        return json.loads(self(*arguments, "--json").out)

    def error(self, *arguments, status=2):
        outcome = self.outcome(*arguments)
        errors = [line for line in outcome.err.splitlines() if line.startswith("mac: error: ")]
        assert (outcome.status, outcome.out, len(errors)) == (status, "", 1), outcome
        return errors[0]


@pytest.fixture
def mac(capsys):
    return Command(capsys)

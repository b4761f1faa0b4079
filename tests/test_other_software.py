"""What we assume about BLAS, containers, consoles and signals."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import joblib
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from mac_cli.support.parallel import job_count, thread_map


def test_overlapping_calls_give_blas_its_threads_back():
    def threads():
        return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]

    np.ones((2, 2)) @ np.ones((2, 2))
    with threadpool_limits(2, "blas"):
        before = threads()
        first, second = thread_map(abs, [1, 2]), thread_map(abs, [1, 2])
        next(first), next(second)
        assert (list(first), 1 in threads(), list(second)) == ([2], True, [2])
        assert threads() == before


def test_the_cores_are_those_that_a_container_allows(monkeypatch):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 77)
    assert job_count() == 77


def test_json_is_valid_on_any_console(mac):
    Path("t.csv").write_text("id,a,b\nŁódź,1,2\n😀,3,1\n", encoding="utf-8")
    for command in ("match", "run"):
        assert mac(command, "t.csv", "--label", "id", "--json").out.isascii()
    assert set(json.loads(mac("match", "t.csv", "--json").out)["pairs"][0]) == {"Łódź", "😀"}


@pytest.mark.parametrize(
    ("module", "press"),
    [
        ("click", "press()"),
        ("numpy", "press()"),
        ("numpy", "as_import_error()"),
        ("numpy", "InDestructor()"),
    ],
)
def test_ctrl_c_during_an_import_shows_no_traceback(module, press):
    script = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)

def press(*_):
    signal.raise_signal({signal.SIGINT.value})

def as_import_error():
    try:
        press()
    except KeyboardInterrupt:
        raise ImportError("initialization failed") from None

class InDestructor:
    __del__ = press

class Finder:
    def find_spec(self, name, *_):
        if name == "{module}":
            {press}

sys.meta_path.insert(0, Finder())
from mac_cli.cli.main import main
main()
"""
    done = subprocess.run([sys.executable, "-c", script, "run"], capture_output=True, text=True)
    assert (done.returncode, done.stderr.strip()) == (130, "mac: error: interrupted")

import socket
import sys

import pytest

from mac_cli.spark import session


def test_no_pyspark(mac, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyspark", None)
    assert ".[spark]" in mac.error("run", "--engine", "spark", status=1)


def test_no_java(mac, monkeypatch, tmp_path):
    pytest.importorskip("pyspark")
    monkeypatch.setenv("JAVA_HOME", str(tmp_path))
    assert "Java 17" in mac.error("run", "--engine", "spark", status=1)


def test_an_unreachable_master(mac, monkeypatch):
    pytest.importorskip("pyspark")
    monkeypatch.setattr(session, "check_installed", lambda: None)
    with socket.socket() as ours:  # bound and not listening, so that it refuses
        ours.bind(("127.0.0.1", 0))
        master = f"spark://127.0.0.1:{ours.getsockname()[1]}"
        assert master in mac.error("run", "--engine", "spark", "--master", master, status=1)

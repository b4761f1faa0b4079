"""Imports point one way: down the list of layers in docs/code.md."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "mac_cli"
ROWS = re.findall(r"^\| (`.*?) \|", (ROOT / "docs/code.md").read_text("utf-8").split("##")[0], re.M)
DEPTH = {name: depth for depth, row in enumerate(ROWS) for name in re.findall(r"`(\w+)", row)}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def test_imports_point_down():
    for path in PACKAGE.rglob("*.py"):
        layer = Path(path.relative_to(PACKAGE).parts[0]).stem
        for package, *inner in () if layer.startswith("__") else imports(path):
            assert package != "pyspark" or layer == "spark", path
            assert package != "mac_cli" or DEPTH[inner[0]] >= DEPTH[layer], (path, inner)


def test_the_map_is_whole():
    present = {path.stem for path in PACKAGE.iterdir() if not path.name.startswith("__")}
    assert present - {"py"} == set(DEPTH)

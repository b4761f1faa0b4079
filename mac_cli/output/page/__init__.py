"""report.html: one page that needs no server and no network.

portrait   the rows that it shows: their places in the view, and their columns
clusters   what it needs of a tree or of groups; likewise `pairs`
words      what it says of the run
static/    its template, style and script
"""

import re
from collections.abc import Sequence
from importlib import resources
from typing import Any, NamedTuple

import numpy as np

from mac_cli.jobs.pair import Pairing
from mac_cli.output.page import clusters
from mac_cli.output.page.pairs import of_pairs
from mac_cli.output.page.portrait import SAMPLED_ID, Portrait, portrait_of
from mac_cli.output.page.words import facts_of
from mac_cli.output.text import as_text, clipped, to_csv, to_json
from mac_cli.reading.model import Rows
from mac_cli.support.arrays import Ints
from mac_cli.tree.hierarchy import Hierarchy

_SCRIPTS = ("elements", "charts", "view", "cuts", "cards", "clusters", "pairs", "start")


class Origin(NamedTuple):
    commands: Sequence[str] = ()  # that made the folder, in order
    folder: str = "DIR"  # as a shell takes it
    lacks: str | None = None  # a sentence on what is not at hand


def page_of_clusters(
    summary: dict[str, Any],
    rows: Rows,
    portrait: Portrait,
    labels: Ints,
    tree: Hierarchy | None,
    origin: Origin,
) -> bytes:
    shown = np.array(portrait["rows"], np.int64)
    if tree:
        found = clusters.of_tree(tree, labels, rows.classes, shown)
    else:
        found = clusters.of_groups(summary, labels, rows.classes, shown)
    return _page(summary, rows, portrait, origin, clusters=found)


def page_of_pairs(
    summary: dict[str, Any], rows: Rows, portrait: Portrait, pairing: Pairing, origin: Origin
) -> bytes:
    found = of_pairs(summary, pairing, np.array(portrait["rows"], np.int64))
    return _page(summary, rows, portrait | {"columns": []}, origin, pairs=found)


def page_of_summary(summary: dict[str, Any], origin: Origin) -> bytes:
    """Where no row is at hand."""
    nobody, no_rows = Rows(name=summary["data"], ids=()), np.empty(0, np.int64)
    portrait = portrait_of(nobody, no_rows)
    if "pair_count" in summary:
        return _page(summary, nobody, portrait, origin, pairs=of_pairs(summary, None, no_rows))
    return _page(summary, nobody, portrait, origin, clusters=clusters.of_sizes(summary))


def _page(
    summary: dict[str, Any], rows: Rows, portrait: Portrait, origin: Origin, **found: Any
) -> bytes:
    ids = [rows.ids[row] for row in portrait["rows"]]
    is_whole = len(portrait["rows"]) == summary["n"]
    run = {
        **portrait,
        **origin._asdict(),
        **found,
        "name": clipped(summary["data"], 200),
        "n": summary["n"],
        "k": summary.get("k"),
        "width": (summary.get("read") or {}).get("dimensions"),
        "palette": clusters.PALETTE,
        "facts": facts_of(summary),
        "ids": [str(name) if is_whole else clipped(str(name), SAMPLED_ID) for name in ids],
        "has_ids": any(isinstance(name, str) for name in ids),
        "cells": _unlike_in_csv(ids) if is_whole else {},
    }
    del run["rows"]
    parts = {
        "STYLE": _static("page.css"),
        "SCRIPT": "\n".join(_static(f"{name}.js") for name in _SCRIPTS),
        "RUN": to_json(run, compact=True).replace("<", "\\u003c"),  # so that no id ends the script
    }
    return re.sub(r"/\* ([A-Z]+) \*/", lambda slot: parts[slot[1]], _static("page.html")).encode()


def _unlike_in_csv(ids: Sequence[str | int]) -> dict[int, str]:
    """The ids that labels.csv quotes or guards, so that the page need not know how."""
    odd = ((row, name) for row, name in enumerate(ids) if not str(name).isalnum())
    cells = ((row, to_csv([(as_text(name), 0)]).decode()[: -len(",0\n")]) for row, name in odd)
    return {row: cell for row, cell in cells if cell != ids[row]}


def _static(name: str) -> str:
    return (resources.files(__name__) / "static" / name).read_text("utf-8")

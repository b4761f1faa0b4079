"""JSON and CSV that other programs read as they were meant, and figures for people."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

_Cell = TypeVar("_Cell")
_FORMULA = re.compile(r"[=+\-@\t\r]")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")
_DECIMAL = re.compile(r"[-+]\d*[.,]?\d+(e[-+]?\d+)?")


def to_json(value: Any, compact: bool = False) -> str:
    """JSON has no NaN or infinity, so they become null. It is ASCII, which fits any console."""
    return json.dumps(_finite(value), allow_nan=False, separators=(",", ":") if compact else None)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_text(cell: _Cell) -> _Cell | str:
    """A leading apostrophe keeps a spreadsheet from running an id as a formula."""
    if isinstance(cell, str) and _FORMULA.match(cell.lstrip("'")) and not _NUMBER.fullmatch(cell):
        return "'" + cell
    return cell


def would_run(cell: str) -> bool:
    """Whether a spreadsheet takes this cell of the user's for a formula. -1,5 and - are none."""
    bare = cell.strip()
    if not bare.startswith(("=", "@", "+", "-")) or _DECIMAL.fullmatch(bare):
        return False
    from mac_cli.reading.missing import is_gap
    from mac_cli.reading.numerals import is_number

    return not is_gap(bare) and not is_number(bare)


def to_csv(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def figure(value: float | None, shape: str | None = None) -> str:
    """By default with six digits or more, and without an exponent where that stays short."""
    if value is None or not math.isfinite(value):
        return "-"
    return format(value, shape or (",.0f" if 1e5 <= abs(value) < 1e10 else ",.6g"))


def describe_proof(certified: bool, loss: float | None) -> str:
    if certified:
        return "certified optimal"
    return "not certified" if loss is None else f"proved within {100 * loss:.2g}% of the best"


def clipped(text: str, most: int = 60) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def printable(text: str, most: int) -> str:
    """Clipped, and on one line."""
    return "".join(letter if letter.isprintable() else " " for letter in clipped(text, most))


def describe_variant(summary: Mapping[str, Any]) -> list[str]:
    """The options that change what kind of tree or groups it is."""
    count, share = summary.get("neighbors"), summary.get("balance")
    said = [
        count and f"{count:,} neighbours",
        *(key for key in ("refined", "diverse") if summary.get(key)),
    ]
    return [words for words in [*said, share and f"balance {share:.3g}"] if words]

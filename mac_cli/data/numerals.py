"""Numbers as people type them: either decimal mark, thousands marks, currency and per cent."""

import math
import re
from typing import NamedTuple

_GAPS = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "null", "none", "nil", "missing"}
    | {"?", "-", "--", "–", "—", ".", "\\n", "#div/0!", "#value!", "#num!", "#ref!"}
)
_WORDS = {"true": 1.0, "false": 0.0, "inf": math.inf, "infinity": math.inf, "∞": math.inf}
_CURRENCY = re.compile(r"^([-+]?)\s*[$€£¥₹]\s*|\s*[$€£¥₹]$")
# The minus sign, and the full-width forms that East Asian keyboards type.
_PLAIN = {ord("−"): "-"} | {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
_SPACES = " \u00a0\u202f\u2009'\u2019"


def _notation(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{thousands}{_SPACES}])(?:\d{{2,3}}\1)*\d{{3}}"
    mark = re.escape(decimal)
    return re.compile(rf"(?:(?:{grouped}|\d+)(?:{mark}\d*)?|{mark}\d+)(?:e[-+]?\d+)?")


_NOTATIONS = {".": _notation(".", ","), ",": _notation(",", ".")}


class Numeral(NamedTuple):
    """A cell's value under each decimal mark: None if it is no number, and NaN if it is a gap."""

    with_point: float | None
    with_comma: float | None


def is_gap(cell: str) -> bool:
    return cell.strip().lower() in _GAPS


def is_number(cell: str) -> bool:
    return not is_gap(cell) and parse(cell) != (None, None)


def parse(cell: str) -> Numeral:
    if is_gap(cell):
        return Numeral(math.nan, math.nan)
    text, divisor = cell.strip().translate(_PLAIN).lower().removeprefix("'"), 1
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    text = _CURRENCY.sub(r"\1", text)
    if text.endswith("%"):
        text, divisor = text[:-1].rstrip(), 100
    if text.startswith(("-", "+")):
        text, divisor = text[1:], -divisor if text[0] == "-" else divisor
    return Numeral(_value(text, ".", divisor), _value(text, ",", divisor))


def _value(text: str, decimal: str, divisor: int) -> float | None:
    if text in _WORDS:
        return _WORDS[text] / divisor
    found = _NOTATIONS[decimal].fullmatch(text)
    if not found:
        return None
    return float(text.replace(found[1] or " ", "").replace(decimal, ".")) / divisor

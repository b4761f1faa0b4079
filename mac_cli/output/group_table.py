"""Each group beside its limits, in words that the command and the page both show."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from mac_cli.output.text import printable

_MOST_VALUES = 8  # of a spread column, whose counts are shown one by one


class GroupColumn(NamedTuple):
    title: str
    limit: str
    cells: list[str]


def group_columns(summary: dict[str, Any], groups: Sequence[int]) -> Iterator[GroupColumn]:
    """Beyond their sizes and loads."""
    limits = summary.get("limits") or {}
    if names := limits.get("fixed"):
        yield GroupColumn("fixed as", "", [_shown(names[group] or "") for group in groups])
    for each in limits.get("sums", ()):
        totals = [_amount(each["totals"][group]) for group in groups]
        yield GroupColumn(_shown(each["column"]), describe_range(each["min"], each["max"]), totals)
    for each in limits.get("spread", ()):
        title, counts = _shown(each["column"]), each["counts"]
        limit = f"at most {each['max']:,} of each" if each["max"] else "evenly"
        if counts and len(counts) <= _MOST_VALUES:
            cells = (" / ".join(str(own[group]) for own in counts.values()) for group in groups)
            yield GroupColumn(f"{title}: {' / '.join(map(_shown, counts))}", limit, list(cells))
        else:
            cells = (str(each["highest"][group]) for group in groups)
            yield GroupColumn(f"most of one {title}", limit, list(cells))
    for kind, distances in (summary.get("cluster_distances") or {}).items():
        cells = (f"{distances[group]:,.{1 if max(distances) >= 10 else 3}f}" for group in groups)
        yield GroupColumn(f"{kind} {summary['unit']} from centre", "", list(cells))


def size_columns(summary: dict[str, Any], groups: Sequence[int]) -> Iterator[GroupColumn]:
    limits, loads = summary["limits"], summary["cluster_loads"]
    stated = describe_range(limits["min_size"], limits["max_size"])
    cells = [_amount((loads or summary["cluster_sizes"])[group]) for group in groups]
    if limits["sizes"]:
        cells = [
            f"{c} of {_amount(limits['sizes'][g])}" for c, g in zip(cells, groups, strict=True)
        ]
    if loads:
        yield GroupColumn("rows", "", [_amount(summary["cluster_sizes"][g]) for g in groups])
    yield GroupColumn("load" if loads else "rows", stated, cells)


def describe_range(least: float | None, most: float | None) -> str:
    if least is None:
        return "" if most is None else f"at most {_amount(most)}"
    return f"at least {_amount(least)}" if most is None else f"{_amount(least)} to {_amount(most)}"


def _amount(value: float) -> str:
    return f"{value:,.12g}"


def _shown(name: object) -> str:
    return printable(str(name), 20)


def table_columns(summary: dict[str, Any], labels: list[int]) -> dict[str, list[Any]]:
    """For `--table`. Groups that `--fixed` gave names have those too."""
    names = summary["limits"].get("fixed", ())
    if all(name in (None, str(number)) for number, name in enumerate(names)):
        return {"cluster": labels}
    names = [str(number) if name is None else name for number, name in enumerate(names)]
    return {"cluster": labels, "cluster_name": [names[label] for label in labels]}

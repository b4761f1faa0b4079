"""Options that several commands share."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import click

from mac_cli.errors import FrontEnd
from mac_cli.support import names
from mac_cli.support.locations import is_url

Command: TypeAlias = Callable[..., Any]


def as_flag(name: str, value: object = None) -> str:
    flag = {"k": "-k", "algorithms": "-a"}.get(name) or "--" + name.replace("_", "-")
    if value is None:
        return flag
    if value in (";", "|"):
        return f"{flag} '{value}'"
    return f'{flag} "{value}"' if " " in str(value) else f"{flag} {value}"


COMMAND_LINE = FrontEnd(as_flag)


class Choice(click.Choice[str]):
    """In any case, and with the other names of the metrics."""

    def __init__(self, choices: tuple[str, ...]) -> None:
        super().__init__(choices, case_sensitive=False)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return super().convert(names.METRIC_ALIASES.get(str(value).lower(), value), param, ctx)


class LocalPath(click.Path):
    """A place to write to. As a path, s3a://bucket would be a folder called s3a: here."""

    def __init__(self, dir_okay: bool = True) -> None:
        super().__init__(dir_okay=dir_okay, path_type=Path)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        refuse_url(str(value))
        return super().convert(value, param, ctx)


def refuse_url(out: str) -> None:
    if is_url(out):
        raise click.UsageError(f"--out {out} is a URL, which only --engine spark can write")


def _only_value(_: click.Context, option: click.Parameter, values: Sequence[Any]) -> Any:
    if len(distinct := list(dict.fromkeys(values))) > 1:
        given = " and ".join(repr(str(value)) for value in distinct)
        raise click.UsageError(f"{option.opts[-1]} takes one value, and was given {given}")
    return values[0] if values else None


# For an option that names one column or file. Click would let the last of several win.
ONCE: dict[str, Any] = {"multiple": True, "callback": _only_value}

_READING: dict[str, dict[str, Any]] = {
    "--label": {"metavar": "COLUMN", "help": "Known classes, by name or by number from 1.", **ONCE},
    "--id": {"metavar": "COLUMN", "help": "The rows' names.", **ONCE},
    "--drop": {"metavar": "COLUMN", "multiple": True, "help": "Leave it out. Can be repeated."},
    "--columns": {
        "metavar": "A,B,...",
        "multiple": True,
        "help": "Exactly the features, or an edge list's weight.  [default: detected]",
    },
    "--categorical": {
        "metavar": "COLUMN",
        "multiple": True,
        "help": "Its values are categories, for gower, mahalanobis and --propensity. Repeatable.",
    },
    "--standardize": {"is_flag": True, "help": "Give each column mean 0 and variance 1."},
    "--missing": {
        "type": Choice(names.MISSING),
        "default": "error",
        "help": "What to do about gaps.  [default: error]",
    },
    "--kind": {"type": Choice(names.KINDS), "help": "What DATA holds, where that is ambiguous."},
    "--weights": {"type": Choice(names.DIRECTIONS), "help": "What a graph's weights mean."},
    "--non-edge": {"type": float, "metavar": "X", "help": "The weight of a pair with no edge."},
    "--separator": {"metavar": "CHARACTER", "help": "Or tab, or space.  [default: detected]"},
    "--decimal": {
        "type": click.Choice([".", ","]),
        "help": "The decimal mark.  [default: detected]",
    },
    "--header/--no-header": {
        "default": None,
        "help": "Is the first row names?  [default: detected]",
    },
    "--skip-lines": {
        "metavar": "2,7,40-42",
        "multiple": True,
        "help": "Leave out these lines, or rows of a sheet, counted from 1.",
    },
    "--sheet": {"metavar": "NAME", "help": "Of a workbook.  [default: the first]", **ONCE},
    "--encoding": {"metavar": "NAME", "help": "Such as cp1250.  [default: detected]"},
}


def reading(command: Command) -> Command:
    """Add the options on how to read DATA, and pass them on as one argument, `reading`."""

    @functools.wraps(command)
    def with_read_options(**arguments: Any) -> Any:
        from mac_cli.reading.options import ReadOptions
        from mac_cli.reading.text.line_ranges import parse_ranges

        arguments["skip_lines"] = parse_ranges(arguments["skip_lines"])
        fields = (flag.split("/")[0][2:].replace("-", "_") for flag in _READING)
        chosen = ReadOptions(**{field: arguments.pop(field) for field in fields})
        return command(reading=chosen, **arguments)

    for flag, settings in reversed(_READING.items()):
        click.option(flag, **settings)(with_read_options)
    return with_read_options


def metric(default: str) -> Callable[[Command], Command]:
    purpose = f"{', '.join(names.METRICS)}.  [default: {default}; geo for places]"
    return click.option("--metric", type=Choice(names.METRICS), metavar="NAME", help=purpose)


engine = click.option(
    "--engine",
    type=Choice(names.ENGINES),
    default="auto",
    help="auto is exact where that is quick, as up to 50,000 points, and else blocks.",
)


def require_one(given: dict[str, object]) -> None:
    if sum(value is not None for value in given.values()) != 1:
        raise click.UsageError(f"give exactly one of {', '.join(given)}")


def out(purpose: str) -> Callable[[Command], Command]:
    return click.option("--out", type=LocalPath(), metavar="DIR", help=purpose, **ONCE)


SEEDS = click.IntRange(0, 2**32 - 1)
seed = click.option("--seed", type=SEEDS, default=0, metavar="N", help="For anything random.")
epsilon = click.option(
    "--epsilon",
    type=click.FloatRange(0, 1, max_open=True),
    default=0.0,
    metavar="E",
    help="Stop once a matching is proved within this share of the best.",
)
master = click.option("--master", metavar="URL", help="For Spark.  [default: a local one]")
no_plot = click.option("--no-plot", is_flag=True, help="Draw no figures.")
jobs = click.option(
    "--jobs", type=click.IntRange(1), metavar="N", help="Cores to use.  [default: all]"
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
quiet = click.option("-q", "--quiet", is_flag=True, help="No notices and no progress bar.")

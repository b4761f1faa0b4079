"""The paper's theorems, measured on the graphs in its proofs."""

from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter, NullFormatter, NullLocator

from mac_cli.experiments.proof_graphs import FAMILIES, Family
from mac_cli.output.figures import COLORS, new_figure, save_figure
from mac_cli.output.text import to_csv
from mac_cli.support.atomic import write_file
from mac_cli.support.progress import Progress, silent

BOUNDS = "bounds"  # the name of the table and of the figure


class Measurement(NamedTuple):
    family: str
    n: int
    ratio: float
    claimed_limit: str


def measure_bounds(progress: Progress = silent) -> list[Measurement]:
    cases = [(family, size) for family in FAMILIES for size in family.sizes]
    measured: list[Measurement] = []
    for family, size in cases:
        progress(len(measured) / len(cases))
        measured.append(
            Measurement(family.name, size, round(family.ratio(size), 6), _limit(family))
        )
    return measured


def save_bounds(measured: list[Measurement], folder: Path) -> Path:
    write_file(folder / f"{BOUNDS}.csv", to_csv([Measurement._fields, *measured]))
    return folder / f"{BOUNDS}.csv"


def plot_bounds(measured: list[Measurement], folder: Path) -> list[Path]:
    with new_figure(8.5, 6) as figure:
        for axes, letter, family in zip(figure.subplots(2, 2).flat, "abcd", FAMILIES, strict=True):
            _draw(axes, family, [point for point in measured if point.family == family.name])
            axes.set_title(f"({letter}) {family.name.capitalize()}\n{family.claim}")
        return save_figure(figure, folder, BOUNDS)


def _limit(family: Family) -> str:
    return "O(1/n)" if family.limit is None else str(Fraction(family.limit).limit_denominator(9))


def _draw(axes: Axes, family: Family, measured: list[Measurement]) -> None:
    sizes, ratios = [point.n for point in measured], [point.ratio for point in measured]
    axes.plot(sizes, ratios, "o-", color=COLORS[0], markersize=4, label="measured")
    if family.limit is None:
        slope = [ratios[-1] * sizes[-1] / size for size in sizes]
        label = f"claimed: O(1/n), drawn as {ratios[-1] * sizes[-1]:.1f}/n"
        axes.plot(sizes, slope, "--", color=COLORS[5], label=label)
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
        axes.yaxis.set_minor_formatter(NullFormatter())
    else:
        label = f"claimed limit: {_limit(family)}"
        axes.axhline(family.limit, linestyle="--", color=COLORS[5], label=label)
        axes.set_ylim(0, 1)
    axes.set_xscale("log", base=2)
    axes.set_xticks(sizes, map(str, sizes))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set(xlabel="vertices, n", ylabel="ratio")
    axes.grid(axis="y")
    axes.legend(loc="lower left")

"""What `bench` and `bounds` may replace: our own tables, and the figures that they vouch for."""

from collections.abc import Iterable
from pathlib import Path

from mac_cli.experiments.bounds import BOUNDS, Measurement
from mac_cli.experiments.gain_plot import GAINS
from mac_cli.experiments.plots import FIGURES
from mac_cli.experiments.results import Result, has_columns, holds_metric, tables_in
from mac_cli.output.figures import files_of_figure
from mac_cli.output.ownership import refuse_others


def claim_for_bench(folder: Path, written: Iterable[str], will_plot: bool, has_gains: bool) -> None:
    """The figures are drawn from every file that is named as a table, so each must be one."""
    tables = tables_in(folder)
    ours = [path for path in tables if has_columns(path, Result._fields)]
    needed = tables if will_plot else [folder / name for name in written]
    # Even without plotting: a new table would vouch for these next time.
    unvouched = [] if ours else list(FIGURES)
    if has_gains and not any(holds_metric(path, "gain") for path in ours):
        unvouched.append(GAINS)
    figures = [folder / file for name in unvouched for file in files_of_figure(name).values()]
    refuse_others([path for path in needed if path not in ours] + figures)


def claim_for_bounds(folder: Path) -> None:
    table = folder / f"{BOUNDS}.csv"
    if not has_columns(table, Measurement._fields):
        refuse_others([table, *(folder / file for file in files_of_figure(BOUNDS).values())])

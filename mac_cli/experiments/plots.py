"""The paper's two experiment figures, from saved results."""

from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from mac_cli.experiments import paper
from mac_cli.experiments.gain_plot import plot_gains
from mac_cli.experiments.results import KINDS, Result, load_results
from mac_cli.output.figures import COLORS, new_figure, save_figure

FIGURES = ("three-algorithms", "all-algorithms")
_METRICS = {"rand": "Rand index", "size_ratio": "Size ratio"}
_MAIN_ALGORITHMS = paper.ALGORITHMS[:3]
_HATCHES = ("", "////", "....", "xxxx", "\\\\\\\\")
_PAPER_MARK: dict[str, Any] = {
    "linestyle": "",
    "marker": "D",
    "markersize": 3.2,
    "markerfacecolor": "white",
    "markeredgecolor": "black",
    "markeredgewidth": 0.7,
    "clip_on": False,
}


def plot_results(folder: Path) -> list[Path]:
    results = load_results(folder)
    styles = _styles(list(dict.fromkeys(result.algorithm for result in results)))
    main = [name for name in styles if name in _MAIN_ALGORITHMS] or list(styles)[:3]
    return [
        *_draw(results, {name: styles[name] for name in main}, folder, FIGURES[0]),
        *_draw(results, styles, folder, FIGURES[1]),
        *plot_gains(results, folder),
    ]


def _styles(algorithms: list[str]) -> dict[str, dict[str, Any]]:
    """A variant, such as max-mac-for-k, has its algorithm's colour and a hatch."""
    families: list[str] = []
    colors: list[str] = []
    styles = {}
    for name in algorithms:
        family = next((known for known in families if name.startswith(f"{known}-")), name)
        families += [name] * (family == name)
        color = COLORS[families.index(family) % len(COLORS)]
        hatch = _HATCHES[colors.count(color) % len(_HATCHES)]
        colors.append(color)
        styles[name] = {"facecolor": color, "hatch": hatch, "edgecolor": "white", "linewidth": 0.4}
    return styles


def _draw(
    results: list[Result], styles: dict[str, dict[str, Any]], folder: Path, name: str
) -> list[Path]:
    results = [result for result in results if result.algorithm in styles]
    kinds = [kind for kind in KINDS if any(result.data == kind for result in results)]
    found = list(dict.fromkeys(result.dataset for result in results))
    datasets = sorted(found, key=[*paper.DATASETS, *found].index)
    panel_width = max(1 + len(datasets) * (0.35 + 0.1 * len(styles)), 7.5 / len(kinds))
    with new_figure(panel_width * len(kinds), 6) as figure:
        panels = figure.subplots(len(_METRICS), len(kinds), squeeze=False)
        for row, (metric, title) in enumerate(_METRICS.items()):
            for column, kind in enumerate(kinds):
                axes, letter = panels[row, column], "abcd"[row * len(kinds) + column]
                shown = [r for r in results if r.metric == metric and r.data == kind]
                _draw_bars(axes, shown, datasets, styles)
                axes.set_title(f"({letter}) {title}, {kind} data")
        keys: list[tuple[Any, str]] = [(Patch(**style), key) for key, style in styles.items()]
        keys.append((Line2D([], [], color="black", marker="|", linestyle=""), "standard error"))
        if any(result.paper is not None for result in results):
            keys.append((Line2D([], [], **_PAPER_MARK), "the paper's value"))
        handles, labels = zip(*keys, strict=True)
        figure.legend(handles, labels, loc="outside lower center", ncols=5 + (len(keys) > 10))
        figure.suptitle(f"Protocol: {folder.resolve().name}")
        return save_figure(figure, folder, name)


def _draw_bars(
    axes: Axes, results: list[Result], datasets: list[str], styles: dict[str, dict[str, Any]]
) -> None:
    width = 0.84 / len(styles)
    for result in results:
        place = list(styles).index(result.algorithm) - (len(styles) - 1) / 2
        x = datasets.index(result.dataset) + place * width
        axes.bar(x, result.value, width, **styles[result.algorithm])
        if result.stderr:
            axes.errorbar(x, result.value, result.stderr, color="black", linewidth=0.9, zorder=4)
        if result.paper is not None:
            axes.plot(x, result.paper, zorder=3, **_PAPER_MARK)
    axes.set_xticks(range(len(datasets)), datasets)
    axes.tick_params("x", length=0)
    axes.set(xlim=(-0.55, len(datasets) - 0.45), ylim=(0, 1.03))
    axes.grid(axis="y")

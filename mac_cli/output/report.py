"""report.png: the top of the tree, the cluster sizes and a 2-D view."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.ticker import MaxNLocator

from mac_cli.output.figures import new_figure, rendered
from mac_cli.output.page.clusters import PALETTE, colors_of
from mac_cli.output.page.portrait import Portrait
from mac_cli.output.text import printable
from mac_cli.support.arrays import Array, Ints
from mac_cli.tree.hierarchy import Hierarchy

_MOST_BRANCHES = 64
_MOST_BARS = 60
_MIXED = "#444444"


def report(
    title: str,
    ids: Sequence[str | int],
    labels: Ints,
    tree: Hierarchy | None,
    portrait: Portrait | None,
) -> bytes:
    """Without a tree there is no dendrogram."""
    colors = to_rgba_array(PALETTE)[colors_of(labels, tree)]
    lower = ["sizes", "view"] if portrait and portrait["view"] else ["sizes"]
    layout = [["tree"] * len(lower), lower] if tree and tree.size > 1 else [lower]
    with new_figure(11, 4.2 * len(layout)) as figure:
        panels = figure.subplot_mosaic(layout)  # type: ignore[arg-type]
        if tree and tree.size > 1:
            _draw_tree(panels["tree"], tree, ids, labels, colors)
        _draw_sizes(panels["sizes"], np.bincount(labels), colors)
        if portrait and portrait["view"]:
            _draw_view(panels["view"], portrait, labels, colors)
        figure.suptitle(printable(title, 120))
        return rendered(figure)


def _draw_tree(
    axes: Axes, tree: Hierarchy, ids: Sequence[str | int], labels: Ints, of_clusters: Array
) -> None:
    """Only the last merges, so that it stays readable at any size."""
    size, (order, start, middle, stop) = tree.size, tree.splits
    shown = range(max(size - _MOST_BRANCHES, 0), size - 1)
    edges = np.sort([0, *middle[shown.start :], size])  # of the subtrees that stand as one branch
    heights = np.concatenate([np.zeros(size), tree.linkage[:, 2]])
    floor = 0 if tree.has_distances else heights[size + shown.start - 1]
    across: dict[int, float] = {}
    lines, colors = [], []
    for row in shown:
        ends = []
        sides = (start[row], middle[row]), (middle[row], stop[row])
        for child, (first, last) in zip(tree.linkage[row, :2].astype(int), sides, strict=True):
            x = across.get(child, float(np.searchsorted(edges, first)))
            lines.append([(x, max(heights[child], floor)), (x, heights[size + row])])
            colors.append(_color_of(labels[order[first:last]], of_clusters))
            ends.append((x, heights[size + row]))
        lines.append(ends)
        colors.append(_color_of(labels[order[start[row] : stop[row]]], of_clusters))
        across[size + row] = (ends[0][0] + ends[1][0]) / 2
    axes.add_collection(LineCollection(lines, colors=colors, linewidths=1.4))
    axes.autoscale()

    is_whole = len(edges) == size + 1
    names = [ids[row] for row in order] if is_whole else [f"{n:,}" for n in np.diff(edges)]
    shortened = [printable(str(name), 24) for name in names]
    axes.set_xticks(range(len(names)), shortened, rotation=90, fontsize=7)
    axes.set_title("Tree" if is_whole else f"The tree's last {len(shown)} merges")
    axes.set(xlabel="" if is_whole else "rows under each branch", xlim=(-1, len(names)))
    scale = "distance" if tree.has_distances else "level" if tree.levels else "height"
    axes.set_ylabel(scale)
    axes.yaxis.set_major_locator(MaxNLocator(integer=scale == "level"))


def _color_of(labels: Ints, colors: Array) -> Array:
    return np.asarray(colors[labels[0]] if np.ptp(labels) == 0 else to_rgba_array(_MIXED)[0])


def _draw_sizes(axes: Axes, sizes: Ints, colors: Array) -> None:
    if len(sizes) <= _MOST_BARS:
        axes.bar(range(len(sizes)), sizes, color=colors)
        axes.set_xlabel("cluster")
    else:
        axes.stairs(np.sort(sizes)[:: -1 - len(sizes) // 4000], fill=True, color=PALETTE[0])
        axes.set_xticks([])
        axes.set_xlabel(f"{len(sizes):,} clusters, largest first")
    spread = f"{sizes.min():,} to {sizes.max():,}" if np.ptp(sizes) else f"all {sizes[0]:,}"
    axes.set(title=f"Cluster sizes: {spread}", ylabel="rows")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    if len(sizes) <= _MOST_BARS:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _draw_view(axes: Axes, portrait: Portrait, labels: Ints, colors: Array) -> None:
    rows, view = portrait["rows"], portrait["view"]
    area = np.clip(4000 / len(rows), 2, 30)
    mixed = np.random.default_rng(0).permutation(len(rows))  # so that no cluster lies on top
    x, y = np.array(view["places"][:2])[:, mixed]
    axes.scatter(x, y, s=area, c=colors[labels[rows][mixed]], linewidths=0)
    axes.set_aspect(1 / view["stretch"], "datalim")
    notes = [f"{len(rows):,} random rows"] * (len(rows) < len(labels))
    notes += ["colours repeat"] * (int(labels.max()) >= len(PALETTE))
    axes.set(title=", ".join([view["title"], *notes]), xticks=[], yticks=[])

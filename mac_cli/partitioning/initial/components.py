"""Filling groups with whole components of a graph, which cuts no edge."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from mac_cli.partitioning.constraints import Constraints
from mac_cli.partitioning.initial.bin_packing import pack
from mac_cli.support.arrays import Ints, sums_by

_ORDERS = 16  # in which the components' sizes are tried


def pack_components(
    attractions: sparse.csr_array, constraints: Constraints, rng: np.random.Generator
) -> Ints:
    """Each item's group, for as many groups as could be filled, and else -1."""
    count, found = connected_components(attractions > 0, directed=False)
    component = found.astype(np.int64)
    if constraints.are_even:
        labels = _fill_even_groups(component, constraints.k, rng)
        # The filled groups that have one more row take the places that allow it.
        sizes = np.bincount(labels[labels >= 0])
        is_larger = sizes > len(labels) // constraints.k
        by_room = np.argsort(constraints.upper[:, 0], kind="stable")
        place = np.where(is_larger, -is_larger.cumsum(dtype=np.int64), np.cumsum(~is_larger) - 1)
        return np.append(by_room[place], -1)[labels]
    if count >= constraints.k and constraints.bounds_load_only:
        whole = constraints._replace(weights=sums_by(component, constraints.load)[:, None])
        if (
            whole.load.max() <= constraints.upper.max()
            and whole.violation(packing := pack(whole, rng)) == 0
        ):
            return packing[component]
    return np.full(len(component), -1)


def _fill_even_groups(component: Ints, k: int, rng: np.random.Generator) -> Ints:
    """For sizes within one, by exact subset sums."""
    component_sizes = np.bincount(component)
    sizes, counts = np.unique(component_sizes, return_counts=True)
    best: list[Ints] = []
    for attempt in range(_ORDERS if len(sizes) > 1 else 1):
        order = rng.permutation(len(sizes)) if attempt else np.arange(len(sizes))[::-1]
        packing = _fill_in_order(sizes[order], counts[order], k, larger_first=attempt % 2 == 0)
        best = max(best, [order[contents] for contents in packing], key=len)
        if len(best) == k:
            break

    by_size, group = np.argsort(component_sizes, kind="stable"), np.full(len(component_sizes), -1)
    taken = np.concatenate([np.empty(0, np.int64), *best])
    takers = np.repeat(np.arange(len(best)), [len(contents) for contents in best])
    order = np.argsort(taken, kind="stable")
    rank = np.arange(len(taken)) - np.searchsorted(taken[order], taken[order])
    group[by_size[(np.cumsum(counts) - counts)[taken[order]] + rank]] = takers[order]
    labels: Ints = group[component]
    return labels


def _fill_in_order(sizes: Ints, counts: Ints, k: int, larger_first: bool) -> list[Ints]:
    """For each group that could be filled, its components as places in `sizes`."""
    (small, larger), counts, groups = divmod(int(sizes @ counts), k), counts.copy(), []
    kinds = [(small + 1, larger), (small, k - larger)]
    for room, wanted in kinds if larger_first else kinds[::-1]:
        while wanted > 0 and (taken := _subset_sum(sizes, counts, room)) is not None:
            repeats = min(wanted, int((counts[taken > 0] // taken[taken > 0]).min()))
            groups += [np.repeat(np.arange(len(sizes)), taken)] * repeats
            counts, wanted = counts - repeats * taken, wanted - repeats
    return groups


def _subset_sum(sizes: Ints, counts: Ints, room: int) -> Ints | None:
    """How many of each size make exactly `room`, with as many of the first sizes as can be."""
    usable = np.flatnonzero((sizes <= room) & (counts > 0)).tolist()
    # Bit s of reachable[i] says whether the usable sizes from the i-th on can sum to s.
    reachable, mask = [1], (2 << room) - 1
    for kind in reversed(usable):
        size, sums, lot = int(sizes[kind]), reachable[-1], 1
        left = min(int(counts[kind]), room // size)
        while left > 0:  # lots of 1, 2, 4, … can make any count
            sums |= sums << size * min(lot, left) & mask
            left, lot = left - lot, 2 * lot
        reachable.append(sums)
    if not reachable.pop() >> room & 1:
        return None
    taken = np.zeros(len(sizes), np.int64)
    for kind in usable:
        size, later = int(sizes[kind]), reachable.pop()
        most = min(int(counts[kind]), room // size)
        count = next(count for count in range(most, -1, -1) if later >> room - count * size & 1)
        taken[kind], room = count, room - count * size
    return taken

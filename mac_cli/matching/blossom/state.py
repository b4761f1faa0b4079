"""The solver's arrays.

A node is a vertex (0..n-1) or a blossom (n..2n-1). An outer node is one that no blossom holds.
The matching is kept between outer nodes only: `mate` is valid at their bases, and the inside of a
blossom is matched when it is opened or read. An augmentation so costs nothing per nested blossom.
"""

from typing import NamedTuple

import numpy as np

from mac_cli.support.arrays import Array, Ints

NONE = -1
NEVER = 2**62

# A label is also the speed at which the duals of the node's vertices change.
EVEN, UNLABELLED, ODD = 1, 0, -1

# Just what an edge scan reads, so that a neighbour costs one memory access.
VERTEX = np.dtype(
    [
        ("dual", "i8"),  # y = dual + speed * now
        ("speed", "i4"),
        ("group", "i4"),  # equal for vertices of the same outer node
    ],
    align=True,
)

NODE = np.dtype(
    [
        ("dual", "i8"),  # of a blossom: z = dual + 2 * label * now
        ("label", "i4"),
        ("base", "i4"),  # the one vertex that is not matched inside the node
        ("group", "i4"),  # inherited from the largest child, whose vertices so stay untouched
        ("size", "i4"),  # 0 for a blossom that is not in use
        ("first_vertex", "i4"),  # the node's vertices are a run of the `next_vertex` list
        ("last_vertex", "i4"),
        ("parent", "i4"),
        ("child", "i4"),  # any one node of the blossom's cycle
        ("next", "i4"),  # neighbours in the parent's cycle
        ("previous", "i4"),
        ("link_from", "i4"),  # the cycle's edge from this node to `next`
        ("link_to", "i4"),
        ("tree", "i4"),  # named after the vertex that it grew from
        ("next_in_tree", "i4"),
        ("previous_in_tree", "i4"),
        ("entry", "i4"),  # an odd node's edge to its tree parent: `entry` is the end inside
        ("source", "i4"),
        ("visit", "i8"),
    ],
    align=True,
)

COUNTERS = np.dtype(
    [
        ("now", "i8"),
        ("matched", "i8"),  # edges
        ("spare_count", "i8"),
        ("waiting_first", "i8"),
        ("waiting_count", "i8"),
        ("visit", "i8"),
        ("expansions", "i8"),
    ],
    align=True,
)


class Adjacency(NamedTuple):
    """Each edge in both directions, grouped by vertex. Costs are even and not negative."""

    start: Ints
    neighbor: Array
    cost: Ints


class State(NamedTuple):
    vertex: Array
    node: Array
    mate: Array
    next_vertex: Array
    outer_of_group: Array
    first_in_tree: Array
    spare_blossoms: Array
    timeline: Ints
    waiting: Array
    is_waiting: Array
    counters: Array


def empty_state(size: int) -> State:
    """Every vertex free, with a dual of zero."""
    vertices = np.arange(size, dtype=np.int32)
    vertex = np.zeros(size, VERTEX)
    vertex["group"] = vertices
    node = np.zeros(2 * size, NODE)
    node["parent"] = NONE
    node["size"][:size] = 1
    for field in ("base", "group", "first_vertex", "last_vertex"):
        node[field][:size] = vertices
    counters = np.zeros(1, COUNTERS)
    counters["spare_count"] = size
    return State(
        vertex=vertex,
        node=node,
        mate=np.full(size, NONE, np.int32),
        next_vertex=np.full(size, NONE, np.int32),
        outer_of_group=vertices.copy(),
        first_in_tree=np.full(size, NONE, np.int32),
        spare_blossoms=2 * size - 1 - vertices,
        timeline=np.full(4 * size, NEVER, np.int64),
        waiting=np.zeros(size, np.int32),
        is_waiting=np.zeros(size, np.bool_),
        counters=counters,
    )

"""What to look at next: a queue of vertices for now, and a tournament tree of later times.

Invariant: an edge that is losing slack has an end that is waiting, or is due no later than the
edge becomes tight. A time that is too early does no harm, so only a vertex that speeds up is woken.
"""

from mac_cli.matching.blossom.state import State
from mac_cli.support.arrays import Ints
from mac_cli.support.compiled import kernel


@kernel
def set_due(timeline: Ints, node: int, time: int) -> None:
    """Each slot holds the earlier of the two below it; nodes are the leaves. O(log n)."""
    slot = len(timeline) // 2 + node
    while slot >= 1 and timeline[slot] != time:
        timeline[slot] = time
        time = min(time, timeline[slot ^ 1])
        slot >>= 1


@kernel
def first_due(timeline: Ints) -> int:
    """The node whose time is `timeline[1]`, the earliest. O(log n)."""
    leaves = len(timeline) // 2
    slot = 1
    while slot < leaves:
        slot = 2 * slot + (timeline[2 * slot] != timeline[1])
    return slot - leaves


@kernel
def wake(state: State, vertex: int) -> None:
    """Have the vertex's edges scanned before the clock moves on."""
    if state.is_waiting[vertex]:
        return
    counters = state.counters[0]
    slot = counters.waiting_first + counters.waiting_count
    state.waiting[slot if slot < len(state.waiting) else slot - len(state.waiting)] = vertex
    state.is_waiting[vertex] = True
    counters.waiting_count += 1


@kernel
def next_waiting(state: State) -> int:
    """First in, first out: among tied edges the trees grow breadth first, and so stay small."""
    counters = state.counters[0]
    vertex: int = state.waiting[counters.waiting_first]
    state.is_waiting[vertex] = False
    counters.waiting_count -= 1
    counters.waiting_first += 1
    if counters.waiting_first == len(state.waiting):
        counters.waiting_first = 0
    return vertex

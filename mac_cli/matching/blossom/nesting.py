"""Forming and opening blossoms. Nothing here reads a label or a dual."""

from mac_cli.matching.blossom.state import NONE, State
from mac_cli.support.arrays import Array, Ints
from mac_cli.support.compiled import kernel


@kernel
def outer(state: State, vertex: int) -> int:
    """The outer node that holds the vertex. O(1)."""
    node: int = state.outer_of_group[state.vertex[vertex].group]
    return node


@kernel
def link(state: State, node: int, following: int, link_from: int, link_to: int) -> None:
    """Add one edge to the cycle of a blossom that is about to form."""
    state.node[node].next = following
    state.node[node].link_from = link_from
    state.node[node].link_to = link_to
    state.node[following].previous = node


@kernel
def form_blossom(state: State, base_child: int) -> int:
    """Wrap the linked cycle in a new outer blossom. Costs the size of all but its largest child."""
    node = state.node
    counters = state.counters[0]
    counters.spare_count -= 1
    number: int = state.spare_blossoms[counters.spare_count]
    blossom = node[number]
    blossom.dual = 0
    blossom.child = base_child
    blossom.base = node[base_child].base
    blossom.first_vertex = node[base_child].first_vertex
    blossom.last_vertex = node[node[base_child].previous].last_vertex

    largest = child = base_child
    while node[child].parent == NONE:
        node[child].parent = number
        blossom.size += node[child].size
        if node[child].size > node[largest].size:
            largest = child
        state.next_vertex[node[child].last_vertex] = node[node[child].next].first_vertex
        child = node[child].next

    blossom.group = node[largest].group
    state.outer_of_group[blossom.group] = number
    child = node[largest].next
    while child != largest:
        _set_group(state, child, blossom.group)
        child = node[child].next
    return number


@kernel
def open_blossom(state: State, number: int) -> int:
    """Make an outer blossom's children outer and match them. Returns the child with its base."""
    node = state.node
    blossom = node[number]
    child = blossom.child
    while node[child].parent == number:
        node[child].parent = NONE
        state.outer_of_group[node[child].group] = child
        if node[child].group != blossom.group:
            _set_group(state, child, node[child].group)
        child = node[child].next

    blossom.size = 0
    counters = state.counters[0]
    state.spare_blossoms[counters.spare_count] = number
    counters.spare_count += 1

    base_child = outer(state, blossom.base)
    _match_cycle(state, base_child, blossom.base)
    return base_child


@kernel
def match_insides(state: State, pending: Array) -> None:
    """Make `mate` valid for every vertex. `pending` is room for n nodes. O(n)."""
    node = state.node
    count = 0
    for number in range(len(state.vertex), len(node)):
        if node[number].size > 0 and node[number].parent == NONE:
            pending[count] = number
            count += 1
    while count > 0:
        count -= 1
        blossom = pending[count]
        child = base = node[blossom].base
        while child != blossom:
            _match_cycle(state, child, base)
            sibling = node[child].next
            while sibling != child:
                pending[count] = sibling
                count += 1
                sibling = node[sibling].next
            child = node[child].parent


@kernel
def list_vertices(state: State, preferred: Ints, order: Ints) -> None:
    """Fill `order` with the vertices, so that every blossom is an unbroken run. O(n)."""
    count = 0
    for group in preferred:
        if state.vertex[group].group == group:
            node = state.node[outer(state, group)]
            vertex = node.first_vertex
            for _ in range(node.size):
                order[count] = vertex
                count += 1
                vertex = state.next_vertex[vertex]


@kernel
def _match_cycle(state: State, base_child: int, base: int) -> None:
    """Pair off all the other nodes of the odd cycle."""
    node = state.node
    node[base_child].base = base
    child = node[base_child].next
    while child != base_child:
        partner = node[child].next
        u, v = node[child].link_from, node[child].link_to
        node[child].base, node[partner].base = u, v
        state.mate[u], state.mate[v] = v, u
        child = node[partner].next


@kernel
def _set_group(state: State, node: int, group: int) -> None:
    vertex = state.node[node].first_vertex
    for _ in range(state.node[node].size):
        state.vertex[vertex].group = group
        vertex = state.next_vertex[vertex]

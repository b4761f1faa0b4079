"""A sparse primal-dual blossom algorithm for the cheapest matching of k edges, in integers.

The duals are a number y for each vertex, and z >= 0 for each blossom. An edge's slack is

    cost(u, v) - y(u) - y(v) + the sum of z over the blossoms that hold both u and v.

No slack is ever negative, and matched edges have none. An alternating tree grows from every free
vertex at once, on one clock: y rises on even nodes and falls on odd ones, until an edge loses its
slack or a blossom its dual. Nothing recurses, since blossoms nest deeper than any stack.

    state      the arrays
    timeline   which vertex or blossom to look at next
    nesting    forming and opening blossoms
    trees      the steps on alternating trees: grow, shrink, expand, augment
    search     the loop that moves the clock and takes those steps
    repair     lowering duals to admit new edges, so that a search can resume
    solver     the Python face
"""

from mac_cli.matching.blossom.solver import BlossomSolver

__all__ = ["BlossomSolver"]

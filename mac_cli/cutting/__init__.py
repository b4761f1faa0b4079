"""Cutting many sets in two at once, for trees and for groups.

cutter      chooses between the two ways below
exchange    for a complete graph: moves the vertices that the other side pulls most
multilevel  for a sparse one: coarsens its `network`, cuts that, and mends the `boundary`
"""

"""Cutting many sets in two at once, for trees and for groups.

cutter      chooses between the two ways below
exchange    for a complete graph: tries `proposals` of moves, by the costs of the `bisections`
multilevel  for a sparse one: coarsens its `network`, cuts that, and mends the `boundary`
"""

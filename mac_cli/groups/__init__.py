"""Groups whose sizes differ by at most one.

equal      a start, from MAC's level of k clusters or from `sparse`, and then `points` or `graph`
sparse     for sparse graphs: whole `components`, and multilevel cuts
points     for dense points: lowers the within-group sum of squares, with `cycles` and `swaps`
graph      for graphs and sparse points: cuts each two neighbouring groups afresh
"""

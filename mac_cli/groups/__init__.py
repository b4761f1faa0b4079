"""Groups whose sizes differ by at most one.

equal      MAC's level of k clusters, evened out, and then improved by one of the two below
points     for dense points: lowers the within-group sum of squares, with `cycles` and `swaps`
graph      for graphs and sparse points: exchanges vertices between neighbouring groups
"""

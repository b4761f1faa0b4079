"""Groups within limits on their sizes or loads. Equal sizes are one such limit.

plan        from what the user asks to `limits` on an exact `scale`, and a first `packing`
bounded     chooses the starts and the improvement
points      for dense points: Lloyd's method, by `cycles` or `trades` of `moves`, and `swaps`
layouts     its search for a start
graph       for graphs and sparse points: cuts each two neighbouring groups afresh
halving     their start, beside `linking` and whole `components`
portions    equal groups of rows that no one machine holds
assignment  new rows to fitted groups
"""

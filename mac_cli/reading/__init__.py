"""From a file to points or a graph, in stages.

unpack     a path to bytes, out of any compression
formats/   bytes to a table, an array or a network, by their signature; text/ does delimited text
table      the typed table, whose columns get their types from numerals and vectors
roles      what each column is for; Spark calls this too
points, edges, matrix, arrays
           the data that the engines take, as `model` defines it
files      all of that in order
"""

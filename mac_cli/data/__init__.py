"""Named data sets and users' files, read into points, a matrix or an edge list."""

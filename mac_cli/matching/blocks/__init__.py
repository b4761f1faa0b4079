"""A near-best matching of points in near-linear time, from small blocks of nearby ones.

partition   splits the points into blocks
block       improves the matching within one
passes      does both a few times, in new directions, with matched pairs kept together
"""

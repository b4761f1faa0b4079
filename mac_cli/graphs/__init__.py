"""A weight for every pair of vertices, behind one protocol, without storing them all."""

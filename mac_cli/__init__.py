"""Balanced hierarchical clustering by optimal matchings."""

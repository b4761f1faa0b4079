"""Best matchings with a set number of edges."""

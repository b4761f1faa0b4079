"""The clustering algorithms: graphs in, trees out."""

"""The clustering algorithms: graphs in, trees or groups out."""

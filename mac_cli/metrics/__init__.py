"""What it means for two rows to be close, and the graph that follows from it."""

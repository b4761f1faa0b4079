"""The paper's experiments, and measurements on the graphs in its proofs."""

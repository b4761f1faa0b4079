"""Complete weighted graphs, most of them never stored, behind one interface."""

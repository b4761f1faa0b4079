"""Run, split and pair: choose the method, call it, summarise."""

"""Benchmarks of sidx beside its peers, and the code that they share."""

"""Builds and queries a folder of indexes on a Dask cluster. docs/cluster.md is the manual."""

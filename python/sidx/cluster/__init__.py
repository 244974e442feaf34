"""Builds and queries a folder of indexes on a Dask cluster. docs/cluster.md is the manual.

Only `api` and `resident` need the rest of `sidx` in order to load. The other modules
also serve `python3 -m scripts.cluster`, which runs where the package is not installed.
"""

from importlib.util import find_spec

if find_spec("distributed") is None:
    raise ModuleNotFoundError(
        "sidx.cluster needs Dask; install the package with its extra, as `sidx[cluster]`",
        name="distributed",
    )

from .api import Index, build

__all__ = ["Index", "build"]

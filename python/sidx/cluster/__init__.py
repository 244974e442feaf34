"""Builds and queries a folder of indexes on a Dask cluster. docs/cluster.md is the manual.

Only `resident` runs on the workers. They need no package where they are given a binary to start.
"""

from importlib.util import find_spec

if find_spec("distributed") is None:
    raise ModuleNotFoundError(
        "sidx.cluster needs Dask; install the package with its extra, as `sidx[cluster]`",
        name="distributed",
    )

from .api import Index, build

__all__ = ["Index", "build"]

"""The cluster program, run from a checkout. docs/cluster.md is the manual.

Its modules are those of `sidx.cluster`, loaded from the source tree. It needs the package, but
its workers need only Dask and the `sidx` binary.
"""

from pathlib import Path

__path__.append(str(Path(__file__).resolve().parents[2] / "python/sidx/cluster"))

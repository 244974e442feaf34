"""Builds and queries a folder of indexes on a Dask cluster. docs/cluster.md is the manual.

Only `resident` and `keeper` run on the workers.
"""

from importlib.util import find_spec
from typing import TYPE_CHECKING

if find_spec("distributed") is None:
    raise ModuleNotFoundError(
        "sidx.cluster needs Dask; install the package with its extra, as `sidx[cluster]`",
        name="distributed",
    )

__all__ = ["Index", "build"]

if TYPE_CHECKING:
    from .api import Index, build
else:
    # A keeper imports this package too, and would take several times as long to start with Dask.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from . import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return [*globals(), *__all__]

"""The `sidx-cluster` command. It is installed even where Dask is not, and then says so."""

import sys


def main() -> int:
    try:
        from .cluster.program import run
    except ModuleNotFoundError as error:
        print(f"cluster: {error}", file=sys.stderr)
        return 2
    return run("sidx-cluster")

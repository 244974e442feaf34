"""The `sidx-cluster` command. It is installed even where Dask is not, and then says so."""

import sys

from .__main__ import end_on_interrupt


def main() -> int:
    end_on_interrupt()
    try:
        from .cluster.command import run
    except ModuleNotFoundError as error:
        print(f"sidx: {error}", file=sys.stderr)
        return 2
    return run(sys.argv[1:])

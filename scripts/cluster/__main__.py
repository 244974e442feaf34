"""As `sidx-cluster`, except that workers run the `sidx` binary unless told of another."""

import sys

from .program import run  # type: ignore[import-not-found]

if __name__ == "__main__":
    sys.exit(run("python3 -m scripts.cluster", default_binary="sidx"))

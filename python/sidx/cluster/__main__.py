"""`python3 -m sidx.cluster` is `sidx-cluster`."""

import sys

from .program import run

if __name__ == "__main__":
    sys.exit(run("python3 -m sidx.cluster"))

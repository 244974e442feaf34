"""`python3 -m sidx.cluster` is `sidx-cluster`."""

import sys

from sidx._cluster_command import main

if __name__ == "__main__":
    sys.exit(main())

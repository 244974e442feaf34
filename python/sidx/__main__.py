"""The `sidx` command: the Rust program itself, run inside the extension module."""

import signal
import sys

from . import _native


def end_on_interrupt() -> None:
    """Python's handler only sets a flag, which the Rust code would never look at."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)


def main() -> int:
    end_on_interrupt()
    return _native.run_command(["sidx", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())

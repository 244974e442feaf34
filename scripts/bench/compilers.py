"""Compiling the peers under peers/, each for this very CPU, into the cache."""

import os
import subprocess
import sys
from pathlib import Path

from .places import PEERS, cached, is_fresh


def sdsl(source: str, *defines: str) -> Path:
    """The program peers/`source`, linked to sdsl-lite. A define is `NAME=VALUE`."""
    binary = cached("bin", "-".join([Path(source).stem, *defines]))
    if not is_fresh(binary, PEERS / source):
        flags = ["-O3", "-march=native", "-DNDEBUG", "-w", *(f"-D{it}" for it in defines)]
        libraries = ["-lsdsl", "-ldivsufsort", "-ldivsufsort64"]
        try:
            subprocess.run(["g++", *flags, PEERS / source, "-o", binary, *libraries], check=True)
        except (OSError, subprocess.CalledProcessError):
            sys.exit(f"cannot compile {source}; install g++, libsdsl-dev and libdivsufsort-dev")
    return binary


def crate(folder: str, *, native: bool = True) -> Path:
    """The program of the crate peers/`folder`, whose package is named `<folder>-peer`."""
    target = cached("cargo", folder)
    environment = {**os.environ, "RUSTFLAGS": "-C target-cpu=native"} if native else None
    build = ["cargo", "build", "--quiet", "--release", "--target-dir", str(target)]
    if subprocess.call(build, cwd=PEERS / folder, env=environment) != 0:
        sys.exit(f"cannot compile {PEERS / folder}")
    return target / "release" / f"{folder}-peer"

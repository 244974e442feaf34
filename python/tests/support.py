"""Running the commands that the package installs, and other processes."""

import subprocess
import sys
import sysconfig
import time
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SIDX = str(Path(sysconfig.get_path("scripts"), "sidx"))
CLUSTER = str(Path(sysconfig.get_path("scripts"), "sidx-cluster"))
PATIENCE_SECONDS = 120


def run(*command: str, stdin: bytes = b"") -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(command, input=stdin, capture_output=True, timeout=PATIENCE_SECONDS)


def python(script: str) -> str:
    """What `script` prints in an interpreter of its own. It must succeed."""
    finished = run(sys.executable, "-c", script)
    assert finished.returncode == 0, finished.stderr.decode()
    return finished.stdout.decode()


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def files_here() -> list[str]:
    return sorted(path.name for path in Path().iterdir())

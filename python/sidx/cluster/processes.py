"""Tasks that run the `sidx` command on a worker.

A sort takes most of a machine's memory, and Dask would kill a worker that held so much itself.
"""

import functools
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from distributed import Future

from sidx import Error

from . import resident
from .workers import Task

NOTHING_FOUND = 1
ERROR = 2


def command_task(arguments: Sequence[str | Path], stdin: bytes = b"") -> Task:
    """Runs sidx in this process's working folder. The result is its lines of standard error."""
    words = list(map(str, arguments))
    work = functools.partial(resident.run_command, words, stdin, Path.cwd())
    return Task(words[0], work, functools.partial(_messages, verb=words[0]))


def _messages(future: Future[Any], verb: str) -> list[str]:
    try:
        finished: subprocess.CompletedProcess[bytes] = future.result()
    except OSError as error:
        remedy = "check that the workers share this folder"
        raise Error(f"a worker cannot start sidx: {error}; {remedy}") from error
    said = finished.stderr.decode(errors="replace")
    lines = [line.removeprefix("sidx: ") for line in said.splitlines()]
    if finished.returncode == 0 or (finished.returncode, verb) == (NOTHING_FOUND, "remove"):
        return lines
    if finished.returncode == ERROR and lines:
        raise Error(lines[-1])
    remedy = "if the worker ran out of memory, lower --memory"
    raise Error(f"sidx ended with status {finished.returncode} on a worker; {remedy}")

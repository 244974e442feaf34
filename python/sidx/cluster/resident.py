"""The tasks of a worker. Its parts stay open between them.

Where the worker has a memory limit they are open in its keeper, and otherwise in the worker itself.
"""

import asyncio
import subprocess
import sys
from pathlib import Path
from typing import TypeAlias

from sidx import Error, _native

from .keeper import Keeper

# The size and the time of a file, which tell it from one that has replaced it.
Version: TypeAlias = tuple[int, int]
# The words of a request, whether it is the command's, and one of its messages.
Question: TypeAlias = tuple[list[str], bool, bytes]

NOTHING_FOUND = 1
ERROR = 2

_KEEPER = Keeper()
# The open parts of this process, each with the version of its file and the limits of its queries.
_OPEN: dict[Path, tuple[Version, dict[str, int | None], _native.Handle]] = {}


def version_of(path: Path) -> Version:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def run_command(words: list[str], stdin: bytes, folder: Path) -> list[str]:
    """Runs this package's `sidx` command, and gives the lines of its standard error.

    A sort takes most of a machine's memory, and Dask would kill a worker that held so much itself.
    """
    # Without -P, a folder named sidx in the working folder would be taken for the package.
    command = [sys.executable, "-P", "-m", "sidx", *words]
    try:
        finished = subprocess.run(command, input=stdin, capture_output=True, cwd=folder)
    except OSError as error:
        remedy = "check that the workers share this folder"
        raise Error(f"a worker cannot start sidx: {error}; {remedy}") from error
    said = finished.stderr.decode(errors="replace")
    lines = [line.removeprefix("sidx: ") for line in said.splitlines()]
    if finished.returncode == 0 or (finished.returncode, words[0]) == (NOTHING_FOUND, "remove"):
        return lines
    if finished.returncode == ERROR and lines:
        raise Error(lines[-1])
    remedy = "if the worker ran out of memory, lower --memory"
    raise Error(f"sidx ended with status {finished.returncode} on a worker; {remedy}")


async def open_parts() -> list[Path]:
    """The parts that this worker has open. It closes those that were replaced or deleted."""
    if not _KEEPER.is_running():
        return _open_parts()
    # Dask runs this in the worker's event loop, which must not wait for another process.
    return list(await asyncio.to_thread(_KEEPER.call, _open_parts))


def _open_parts() -> list[Path]:
    for path, (version, *_) in list(_OPEN.items()):
        if _is_replaced(path, version):
            _OPEN.pop(path, None)
    return list(_OPEN)


def _is_replaced(part: Path, version: Version) -> bool:
    try:
        return version_of(part) != version
    except FileNotFoundError:
        return True


def answer(question: Question, part: Path, version: Version) -> bytes:
    """The reply of one part."""
    # A keeper imports this module too, and starts faster without Dask.
    from distributed import get_worker

    if not get_worker().memory_manager.memory_limit:
        return _answer(question, part, version)
    return bytes(_KEEPER.call(_answer, question, part, version))


def _answer(question: Question, part: Path, version: Version) -> bytes:
    words, is_command, message = question
    request, known = _native.Request(words, is_command), _OPEN.get(part)
    if known is None or known[:2] != (version, request.limits):
        options = {**request.limits, "quiet": True}
        handle = _native.Handle([str(part)], options) if part.exists() else None
        if handle is None or _is_replaced(part, version):
            remedy = "ask again, or check that the workers share this folder"
            raise Error(f"{part}: it was replaced during the query, or is missing; {remedy}")
        known = _OPEN[part] = version, request.limits, handle
    return request.reply(known[2], message)

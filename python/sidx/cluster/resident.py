"""The tasks of a worker. Its parts stay open between them.

Where the worker has a memory limit they are open in its keeper, and otherwise in the worker itself.
"""

import asyncio
import subprocess
import sys
from pathlib import Path
from typing import TypeAlias

import sidx
from sidx import _native
from sidx._arguments import Opening

from .keeper import Keeper

# The size and the time of a file, which tell it from one that has replaced it.
Version: TypeAlias = tuple[int, int]
# The words of a request, whether it is the command's, and one of its messages.
Question: TypeAlias = tuple[list[str], bool, bytes]

_KEEPER = Keeper()
# The open parts of this process, each with the version of its file and its options.
_OPEN: dict[Path, tuple[Version, Opening, sidx.Index]] = {}


def version_of(path: Path) -> Version:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def run_command(words: list[str], stdin: bytes, folder: Path) -> subprocess.CompletedProcess[bytes]:
    """Runs this package's `sidx` command, wherever it is installed."""
    # Without -P, a folder named sidx in the working folder would be taken for the package.
    command = [sys.executable, "-P", "-m", "sidx", *words]
    return subprocess.run(command, input=stdin, capture_output=True, cwd=folder)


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


def answer(question: Question, options: Opening, part: Path, version: Version) -> bytes:
    """The reply of one part."""
    # A keeper imports this module too, and starts faster without Dask.
    from distributed import get_worker

    if not get_worker().memory_manager.memory_limit:
        return _answer(question, options, part, version)
    return bytes(_KEEPER.call(_answer, question, options, part, version))


def _answer(question: Question, options: Opening, part: Path, version: Version) -> bytes:
    known = _OPEN.get(part)
    if known is None or known[:2] != (version, options):
        index = sidx.Index(part, **options) if part.exists() else None
        if index is None or _is_replaced(part, version):
            remedy = "ask again, or check that the workers share this folder"
            raise sidx.Error(f"{part}: it was replaced during the query, or is missing; {remedy}")
        known = _OPEN[part] = version, options, index
    return _native.reply(known[2]._handle, *question)

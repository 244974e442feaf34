"""The tasks of a worker that has the package. Its parts stay open between them.

Where the worker has a memory limit they are open in its keeper, and otherwise in the worker itself.
"""

import asyncio
import pickle
import subprocess
import sys
from array import array
from pathlib import Path
from typing import Any

import sidx
from sidx import _native

from .keeper import Keeper
from .questions import ID_CODES, Question, Version, version_of

_KEEPER = Keeper()
# The open parts of this process, each with the version of its file.
_OPEN: dict[Path, tuple[Version, sidx.Index]] = {}


def run_command(arguments: list[str], **settings: Any) -> subprocess.CompletedProcess[bytes]:
    """Runs this package's `sidx` command, wherever it is installed."""
    # Without -P, a folder named sidx in the working folder would be taken for the package.
    return subprocess.run([sys.executable, "-P", "-m", "sidx", *arguments], **settings)


async def open_parts() -> list[Path]:
    """The parts that this worker has open. It closes those that were replaced or deleted."""
    if not _KEEPER.is_running():
        return _open_parts()
    # Dask runs this in the worker's event loop, which must not wait for another process.
    return list(await asyncio.to_thread(_KEEPER.call, _open_parts))


def _open_parts() -> list[Path]:
    for path, (version, _) in list(_OPEN.items()):
        if not path.exists() or version_of(path) != version:
            _OPEN.pop(path, None)
    return list(_OPEN)


def answer(question: bytes, part: Path, version: Version) -> bytes:
    """What one part has to say about each pattern. `joins` describes the answers.

    Both ways a pickle is sent. Dask would send a list item by item, a hundred times more slowly.
    """
    # A keeper imports this module too, and starts faster without Dask.
    from distributed import get_worker

    if not get_worker().memory_manager.memory_limit:
        return _answer(question, part, version)
    return bytes(_KEEPER.call(_answer, question, part, version))


def _answer(question: bytes, part: Path, version: Version) -> bytes:
    return pickle.dumps(_answers(_opened(part, version), pickle.loads(question)))


def _answers(index: sidx.Index, question: Question) -> list[Any]:
    patterns, options = question.patterns, dict(question.options)
    match question.verb:
        case "count":
            return _native.count_many(index._handle, patterns, options)
        case "exists":
            return _native.exists_many(index._handle, patterns, options)
        case "next":
            # A symbol that is rare in each part may be frequent in all, so none is left out.
            return _native.continuations(index._handle, patterns, {**options, "top": None})
        case "overlap":
            return _native.overlap(index._handle, patterns, options)
    reach = options.pop("context", None)
    found = _native.locate_many(index._handle, patterns, options)
    return [[(*hit, _context(index, sidx.Hit(*hit), reach)) for hit in hits] for hits in found]


def _opened(part: Path, version: Version) -> sidx.Index:
    known = _OPEN.get(part)
    if known is None or known[0] != version:
        index = sidx.Index(part, quiet=True)
        if version_of(part) != version:
            raise sidx.Error(f"{part}: it was replaced during the query; ask again")
        known = _OPEN[part] = version, index
    return known[1]


def _context(index: sidx.Index, hit: sidx.Hit, reach: int | None) -> tuple[int, bytes] | None:
    """Where the text around a hit starts, and its bytes."""
    if reach is None:
        return None
    start = max(hit.start - reach, 0)
    text = index.extract(hit.document, start, hit.end + reach)
    if isinstance(text, list):
        return start, array(ID_CODES[index.alphabet], text).tobytes()
    return start, text

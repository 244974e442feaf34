"""Sending the messages of a query to the parts of an index. The Rust code makes and reads them."""

import functools
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from sidx import Error
from sidx._arguments import Opening
from sidx._native import Parts, Request

from . import resident
from .resident import Version, version_of
from .workers import Task, Workers

# A rebuild is given this long between two of the renames that put its parts in place.
SWITCH_SECONDS = 1.0
TRIES = 200


class Folder:
    """The parts of an index, shared out among the workers. A lone file is one part."""

    def __init__(self, workers: Workers, request: Request, tell: Callable[[str], None]) -> None:
        self.workers = workers
        # Answers must not mix a part with one that has replaced it since it was opened here.
        self.parts, self.versions, notes = _open_between_switches(request)
        for note in notes:
            tell(note)
        holders: dict[Path, list[str]] = {}
        for worker, paths in workers.client.run(resident.open_parts, on_error="ignore").items():
            for path in paths:
                holders.setdefault(path, []).append(worker)
        workers.share_out([path for path, _ in self.versions], holders)


class Asker:
    """What the Rust code calls to have one request answered."""

    def __init__(self, folder: Folder, request: Request) -> None:
        self._folder, self._request = folder, request
        self.workers = len(folder.workers.running)
        self._options: Opening = {"quiet": True}
        for memory in request.given.get("memory", ()):
            self._options["memory"] = memory
        for threads in request.given.get("threads", ()):
            self._options["threads"] = int(threads)

    def start(self, first: int, end: int, message: bytes) -> list[Callable[[], bytes]]:
        """Starts a task on each of these parts. Each result waits for the reply of one."""
        workers, request = self._folder.workers, self._request
        workers.follow_changes()
        question = (request.words, request.is_command, message)
        ask = functools.partial(resident.answer, question, self._options)
        parts = self._folder.versions[first:end]
        tasks = (Task("query", functools.partial(ask, *it), part=it[0]) for it in parts)
        return [functools.partial(workers.result, workers.start(task)) for task in tasks]


_Opened = tuple[Parts, list[tuple[Path, Version]], list[str]]


def _open(request: Request) -> _Opened:
    parts, notes = request.open()
    return parts, [(path.absolute(), version_of(path)) for path in parts.paths], notes


def _open_between_switches(request: Request) -> _Opened:
    """Tries again while a folder is changing, so that it gets all old parts or all new ones."""

    def last_change() -> float:
        return max((it.stat().st_mtime for it in request.indexes if it.is_dir()), default=0)

    for _ in range(TRIES):
        before = last_change()
        with suppress(Error, OSError):
            opened = _open(request)
            if last_change() == before:
                return opened
        if abs(time.time() - last_change()) > SWITCH_SECONDS:
            break
        time.sleep(SWITCH_SECONDS / 20)
    return _open(request)

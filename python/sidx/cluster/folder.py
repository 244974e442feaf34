"""Sending the messages of a query to the parts of an index. The Rust code makes and reads them."""

import functools
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from sidx import Error, _native

from . import resident
from .resident import Question, version_of
from .workers import Task, Workers

# A rebuild is given this long between two of the renames that put its parts in place.
SWITCH_SECONDS = 1.0
TRIES = 200
# Opens the whole index in this process.
_Opener = Callable[[], _native.Handle]


class Folder:
    """The parts of an index, shared out among the workers. A lone file is one part."""

    def __init__(self, workers: Workers, paths: Sequence[str | Path], open_whole: _Opener) -> None:
        self.workers = workers
        self._open_between_switches(list(map(Path, paths)), open_whole)
        holders: dict[Path, list[str]] = {}
        for worker, parts in workers.client.run(resident.open_parts, on_error="ignore").items():
            for part in parts:
                holders.setdefault(part, []).append(worker)
        workers.share_out([path for path, _ in self._versions], holders)

    def start(self, first: int, end: int, question: Question) -> list[Callable[[], bytes]]:
        """Starts a task on each of these parts. Each result waits for the reply of one."""
        self.workers.follow_changes()
        ask = functools.partial(resident.answer, question)
        parts = self._versions[first:end]
        tasks = (Task("query", functools.partial(ask, *it), part=it[0]) for it in parts)
        return [functools.partial(self.workers.result, self.workers.start(it)) for it in tasks]

    def _take(self, handle: _native.Handle) -> None:
        parts = _native.parts(handle)
        self.handle, self.firsts = handle, [first for _, first in parts]
        # Answers must not mix a part with one that has replaced it since it was opened here.
        self._versions = [(path.absolute(), version_of(path)) for path, _ in parts]

    def _open_between_switches(self, paths: list[Path], open_whole: _Opener) -> None:
        """Tries again while a folder is changing, so that it gets all old parts or all new ones."""

        def last_change() -> float:
            return max((it.stat().st_mtime for it in paths if it.is_dir()), default=0)

        for _ in range(TRIES):
            before = last_change()
            with suppress(Error, OSError):
                self._take(open_whole())
                if last_change() == before:
                    return
            if abs(time.time() - last_change()) > SWITCH_SECONDS:
                break
            time.sleep(SWITCH_SECONDS / 20)
        self._take(open_whole())

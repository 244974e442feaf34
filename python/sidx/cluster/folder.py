"""Putting a question to every part of an index, and joining the answers."""

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from distributed.protocol import pickle

import sidx
from sidx.cluster import resident

from . import joins
from .processes import ProcessEngine
from .questions import Question, Version, version_of
from .workers import Task, Workers


class Engine(Protocol):
    """A way to have workers read an index."""

    def describe(self, paths: Sequence[Path]) -> list[Mapping[str, Any]]:
        """What `sidx info --json` says about each path."""

    def holders(self) -> dict[Path, list[str]]:
        """The workers that have each part open."""

    def tasks(self, parts: Sequence[Path], question: Question, alphabet: str) -> list[Task]:
        """A task for each part, whose result is a list with its answer for each pattern."""


class ResidentEngine:
    """Answers inside the workers, which keep their parts open."""

    def __init__(self, workers: Workers) -> None:
        self._client = workers.client
        # Answers must not mix a part with one that has replaced it since it was first asked.
        self._versions: dict[Path, Version] = {}

    def describe(self, paths: Sequence[Path]) -> list[Mapping[str, Any]]:
        return [sidx.Index(path).info() for path in paths]

    def holders(self) -> dict[Path, list[str]]:
        holders: dict[Path, list[str]] = {}
        replies = self._client.run(resident.open_parts, on_error="ignore")
        for worker, parts in replies.items():
            for part in parts:
                holders.setdefault(part, []).append(worker)
        return holders

    def tasks(self, parts: Sequence[Path], question: Question, alphabet: str) -> list[Task]:
        self._versions = self._versions or {part: version_of(part) for part in parts}
        ask = functools.partial(resident.answer, pickle.dumps(question))
        works = (functools.partial(ask, part, self._versions[part]) for part in parts)
        return [Task(question.verb, work, lambda it: pickle.loads(it.result())) for work in works]


def engine_for(workers: Workers, binary: str | None) -> Engine:
    return ProcessEngine(workers, binary) if binary else ResidentEngine(workers)


class Folder:
    """The parts of an index, shared out among the workers. A lone file is one part."""

    def __init__(self, workers: Workers, path: Path, binary: str | None = None) -> None:
        self._workers, self._engine = workers, engine_for(workers, binary)
        path = path.absolute()
        # This is also where sidx refuses an unfinished folder, or parts that do not go together.
        [self.info] = self._engine.describe([path])
        self.parts = sidx.Index(path, quiet=True).files
        workers.share_out(self.parts, self._engine.holders())

    @functools.cached_property
    def _firsts(self) -> list[int]:
        """The number that each part's first document has in the whole."""
        counts = (info["documents"] for info in self._engine.describe(self.parts[:-1]))
        return list(itertools.accumulate(counts, initial=0))

    def ask(self, question: Question) -> Callable[[], list[Any]]:
        """Starts the work. The result waits for it, and gives the answer for each pattern."""
        self._workers.follow_changes()
        tasks = self._engine.tasks(self.parts, question, self.info["alphabet"])
        for part, task in zip(self.parts, tasks, strict=True):
            task.part = part
            self._workers.start(task)
        return lambda: self._join(question, list(map(self._workers.result, tasks)))

    def _join(self, question: Question, by_part: list[list[Any]]) -> list[Any]:
        by_pattern, option = zip(*by_part, strict=True), question.options.get
        match question.verb:
            case "count":
                return list(map(sum, by_pattern))
            case "exists":
                return list(map(any, by_pattern))
            case "locate":
                return [joins.hits(it, self._firsts, option("limit")) for it in by_pattern]
            case "next":
                return [joins.continuations(it, option("top")) for it in by_pattern]
        return [joins.overlap(it, self._firsts, option("sources") or 0) for it in by_pattern]

"""Tasks that run the `sidx` command on a worker.

Every build does, because a sort takes most of a machine's memory, and Dask would kill a worker
that held so much. Queries do only where a binary is named, for workers that lack the package.
"""

import base64
import functools
import json
import subprocess
from array import array
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from distributed import Future

from .failure import Failure
from .flags import flags_of
from .questions import ID_CODES, Question
from .workers import Task, Workers

# The verbs that this engine answers, and the statuses of sidx.
QUERIES = ("count", "exists", "locate")
MAY_FIND_NOTHING = (*QUERIES, "remove")
NOTHING_FOUND = 1
ERROR = 2


def command_task(
    binary: str | None,
    arguments: Sequence[str | Path],
    stdin: bytes = b"",
    read: Callable[[subprocess.CompletedProcess[bytes]], Any] = lambda finished: finished,
) -> Task:
    """Runs sidx in this process's working folder, without a shell. `read` makes the result.

    Without a `binary`, the command is that of the worker's own package.
    """
    words = list(map(str, arguments))
    settings: dict[str, Any] = {"input": stdin, "capture_output": True, "cwd": Path.cwd()}
    work: Callable[[], Any]
    if binary:
        # This is all of the standard library, so workers need no copy of this code.
        work = functools.partial(subprocess.run, [binary, *words], **settings)
    else:
        from sidx.cluster import resident

        work = functools.partial(resident.run_command, words, **settings)
    return Task(words[0], work, lambda future: read(_succeeded(future, words[0])))


def _succeeded(future: Future[Any], verb: str) -> subprocess.CompletedProcess[bytes]:
    try:
        finished: subprocess.CompletedProcess[bytes] = future.result()
    except OSError as error:
        remedy = "check --sidx, and that the workers share this folder"
        raise Failure(f"a worker cannot start sidx: {error}; {remedy}") from error
    if finished.returncode == 0 or (
        finished.returncode == NOTHING_FOUND and verb in MAY_FIND_NOTHING
    ):
        return finished
    lines = finished.stderr.decode(errors="replace").splitlines()
    if finished.returncode == ERROR and lines:
        raise Failure(lines[-1].removeprefix("sidx: "))
    remedy = "if the worker ran out of memory, lower --memory"
    raise Failure(f"sidx ended with status {finished.returncode} on a worker; {remedy}")


class ProcessEngine:
    """Answers `count`, `exists` and `locate` by starting `binary` for each task."""

    def __init__(self, workers: Workers, binary: str) -> None:
        self._workers = workers
        self._binary = binary

    def describe(self, paths: Sequence[Path]) -> list[Mapping[str, Any]]:
        tasks = [command_task(self._binary, ["info", "--json", path]) for path in paths]
        started = list(map(self._workers.start, tasks))
        return [json.loads(self._workers.result(task).stdout) for task in started]

    def holders(self) -> dict[Path, list[str]]:
        return {}

    def tasks(self, parts: Sequence[Path], question: Question, alphabet: str) -> list[Task]:
        verb, patterns = question.verb, question.patterns
        flags = [*flags_of(question.options), *(["--json"] if verb == "locate" else [])]
        # In hex, any pattern is one line.
        lines = "".join(f"{bytes(pattern).hex()}\n" for pattern in patterns).encode()

        def read(finished: subprocess.CompletedProcess[bytes]) -> list[Any]:
            answers = finished.stdout.splitlines()
            if verb == "locate":
                return _hits(answers, len(patterns), alphabet)
            if len(answers) != len(patterns):
                raise Failure("sidx left patterns unanswered; check --sidx")
            return [int(it) if verb == "count" else it == b"true" for it in answers]

        commands = ([verb, str(part), *flags, "--hex", "-f", "-"] for part in parts)
        return [command_task(self._binary, command, lines, read) for command in commands]


def _hits(lines: list[bytes], patterns: int, alphabet: str) -> list[list[Any]]:
    """The output of `sidx locate --json`, as `resident.answer` gives the same."""
    hits: list[list[Any]] = [[] for _ in range(patterns)]
    for hit in map(json.loads, lines):
        name = _bytes(hit, "document", "bytes").decode("utf-8", "surrogateescape")
        place = (hit.get("document_number", 0), name, hit["offset"], hit["end"])
        context = (hit["text_offset"], _bytes(hit, "text", alphabet)) if "text" in hit else None
        details = (hit.get("strand", "+"), hit.get("distance", 0), context)
        hits[hit["pattern_number"] - 1].append(place + details)
    return hits


def _bytes(fields: Mapping[str, Any], key: str, alphabet: str) -> bytes:
    if alphabet in ID_CODES:
        return array(ID_CODES[alphabet], fields[key]).tobytes()
    exact = fields.get(f"{key}_base64")
    return base64.b64decode(exact) if exact else str(fields[key]).encode()

"""Sending batches of patterns to every part of an index, and joining the answers."""

import codecs
import heapq
import io
import itertools
import json
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from distributed import Future

from .workers import Failure, Workers

# The workers start on the next batch while the answers to one are printed.
BATCHES_IN_FLIGHT = 2


@dataclass(frozen=True)
class Batch:
    """Patterns, as the arguments and the standard input that give them to sidx."""

    arguments: list[str]
    stdin: bytes = b""
    patterns_before: int = 0


@dataclass(frozen=True)
class Query:
    verb: str
    # The flags that mean the same for one part as for the whole.
    flags: list[str]
    limit: int | None = None
    with_filename: bool = False


def batches(source: IO[bytes], size: int) -> Iterator[Batch]:
    """The lines of a pattern file, read by the rules of sidx."""
    first = source.readline()
    lines: Iterator[bytes]
    if first.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        lines = io.BytesIO((first + source.read()).decode("utf-16", "replace").encode())
    else:
        lines = itertools.chain(filter(None, [first.removeprefix(codecs.BOM_UTF8)]), source)
    for patterns_before in itertools.count(0, size):
        text = b"".join(itertools.islice(lines, size))
        if not text:
            return
        # sidx drops one mark at the start, so a first pattern that looks like one stays whole.
        yield Batch(["-f", "-"], codecs.BOM_UTF8 + text, patterns_before)


def answer(
    workers: Workers, folder: Path, query: Query, work: Iterable[Batch], out: IO[bytes]
) -> bool:
    """Writes what sidx prints for the whole folder. True if anything was found."""
    parts = sorted(folder.absolute().glob("*.sidx")) if folder.is_dir() else [folder.absolute()]
    # This is also where sidx refuses an unfinished folder, or parts that do not go together.
    info = json.loads(workers.output(["info", "--json", folder.absolute()]))
    flags = list(query.flags)
    if query.verb == "locate":
        flags += ["-H"] if query.with_filename or info["documents"] > 1 else []
        flags += [] if query.limit is None else [f"--limit={query.limit}"]

    def finish(batch: Batch, tasks: list[Future[Any]]) -> bool:
        try:
            runs = [workers.result(task) for task in tasks]
        except Failure as failure:
            if not batch.patterns_before:
                raise
            raise Failure(f"after pattern {batch.patterns_before}: {failure}") from failure
        out.writelines(_join(query, batch, [io.BytesIO(run.stdout) for run in runs]))
        out.flush()
        return any(run.returncode == 0 for run in runs)

    found = False
    waiting: deque[tuple[Batch, list[Future[Any]]]] = deque()
    for batch in work:
        commands = ([query.verb, str(part), *flags, *batch.arguments] for part in parts)
        waiting.append((batch, [workers.submit(command, batch.stdin) for command in commands]))
        if len(waiting) == BATCHES_IN_FLIGHT:
            found |= finish(*waiting.popleft())
    for batch, tasks in waiting:
        found |= finish(batch, tasks)
    return found


def _join(query: Query, batch: Batch, answers: list[io.BytesIO]) -> Iterable[bytes]:
    if query.verb == "count":
        return (b"%d\n" % sum(map(int, lines)) for lines in zip(*answers, strict=True))
    if query.verb == "exists":
        return (b"true\n" if b"true\n" in it else b"false\n" for it in zip(*answers, strict=True))
    if batch.arguments[0] == "--" and len(batch.arguments) == 2:
        # The hits of a single pattern argument carry no number.
        return itertools.islice(itertools.chain(*answers), query.limit)
    return _join_hits(answers, batch.patterns_before, query.limit)


def _join_hits(
    answers: list[io.BytesIO], patterns_before: int, limit: int | None
) -> Iterator[bytes]:
    def number(line: bytes) -> int:
        return int(line[: line.index(b"\t")])

    # The merge is stable, so a pattern's hits stay in the order of the parts.
    for pattern, lines in itertools.groupby(heapq.merge(*answers, key=number), number):
        for line in itertools.islice(lines, limit):
            yield b"%d%s" % (patterns_before + pattern, line[line.index(b"\t") :])

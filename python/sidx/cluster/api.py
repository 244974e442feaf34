"""`sidx.cluster`: building and asking on the workers of a Dask client that the program has."""

import itertools
import os
import pathlib
from collections.abc import Iterable, Mapping
from typing import Any, Unpack

from distributed import Client

import sidx
from sidx._arguments import BuildingFiles, Matching, Path, Paths, Size, Text, path_list
from sidx._index import decoded, overlap_of
from sidx._messages import warn

from . import building, flags, options
from .folder import Folder
from .questions import Question
from .workers import Workers

# One task takes at most this many patterns.
BATCH_PATTERNS = 50_000


def build(
    inputs: Paths,
    folder: Path,
    client: Client | None = None,
    *,
    part_size: Size = "512M",
    retries: int = 2,
    **keywords: Unpack[BuildingFiles],
) -> sidx.Summary:
    """Indexes files and folders into `folder`, a part for about every `part_size` bytes.

    A second call builds only the parts that are missing or out of date. The other keywords are
    those of `sidx.build_files`. Without a `client`, Dask's current one is used.
    """
    known = {*flags.BUILD, *flags.FILES, "files_from", "memory", "threads", "quiet"}
    if unknown := keywords.keys() - known:
        raise TypeError(f"unexpected keyword argument '{unknown.pop()}'")
    path = pathlib.Path(os.fsdecode(folder))
    plan = building.Plan(path_list(inputs), path, options.size(str(part_size)), keywords)

    def note(line: str) -> None:
        if line.startswith("note: ") and not keywords.get("quiet"):
            warn(line.removeprefix("note: "))

    building.fill(Workers(client or Client.current(), retries), plan, None, note)
    info = sidx.Index(path).info()
    return sidx.Summary(
        info["documents"], info["shards"], info["text_bytes"], info["file_bytes"], 0
    )


class Index:
    """A folder of parts, each kept open by one worker. Answers are those of `sidx.Index`.

    Every call waits for a round of tasks, so ask for many patterns at once. Use it from one thread.
    """

    def __init__(self, folder: Path, client: Client | None = None, *, retries: int = 2) -> None:
        workers = Workers(client or Client.current(), retries)
        self._folder = Folder(workers, pathlib.Path(os.fsdecode(folder)))

    def __len__(self) -> int:
        """The number of documents."""
        return int(self._folder.info["documents"])

    def count(self, pattern: Text, **matching: Unpack[Matching]) -> int:
        """How often `pattern` occurs."""
        return self.count_many([pattern], **matching)[0]

    def count_many(self, patterns: Iterable[Text], **matching: Unpack[Matching]) -> list[int]:
        """The count of each pattern."""
        return self._ask("count", patterns, matching)

    def locate(
        self, pattern: Text, limit: int | None = None, **matching: Unpack[Matching]
    ) -> list[sidx.Hit]:
        """Where `pattern` occurs. With `limit`, any so many places."""
        return self.locate_many([pattern], limit, **matching)[0]

    def locate_many(
        self, patterns: Iterable[Text], limit: int | None = None, **matching: Unpack[Matching]
    ) -> list[list[sidx.Hit]]:
        """The hits of each pattern."""
        found = self._ask("locate", patterns, {**matching, "limit": limit})
        return [[sidx.Hit._make(fields) for *fields, _context in hits] for hits in found]

    def next(
        self,
        pattern: Text,
        top: int | None = None,
        *,
        backoff: bool = False,
        ignore_case: bool = False,
    ) -> list[tuple[Any, int]]:
        """Each symbol that follows `pattern`, and how often: the `top` most frequent, or all."""
        if top is not None and top < 0:
            raise ValueError(f"`top` cannot be {top}: it is negative")
        keywords = {"top": top, "backoff": backoff, "ignore_case": ignore_case}
        [(_, pairs)] = self._ask("next", [pattern], keywords)
        is_string = isinstance(pattern, str)
        return [(decoded(symbol) if is_string else symbol, count) for symbol, count in pairs]

    def overlap(
        self,
        texts: Iterable[Text],
        min_len: int | None = None,
        *,
        sources: int = 0,
        ignore_case: bool = False,
        one_strand: bool = False,
    ) -> list[sidx.Overlap]:
        """How much of each text lies in windows of `min_len` symbols that occur in the index."""
        switches = {"ignore_case": ignore_case, "one_strand": one_strand}
        keywords = {"min_len": min_len, "sources": sources, **switches}
        return [overlap_of(*fields) for fields in self._ask("overlap", texts, keywords)]

    def _ask(self, verb: str, patterns: Iterable[Text], keywords: Mapping[str, Any]) -> list[Any]:
        if isinstance(patterns, str | bytes):
            raise TypeError("expected several texts or patterns, but got one; put it in a list")
        rest = iter(patterns)
        batches = iter(lambda: list(itertools.islice(rest, BATCH_PATTERNS)), [])
        started = [self._folder.ask(Question(verb, batch, keywords)) for batch in batches]
        return [answer for answers in started for answer in answers()]

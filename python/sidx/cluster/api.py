"""`sidx.cluster`: building and asking on the workers of a Dask client that the program has."""

import functools
import json
import os
from collections.abc import Iterable, Mapping
from typing import Any, Unpack

from distributed import Client

import sidx
from sidx._arguments import BuildingFiles, Matching, Path, Paths, Size, Text, path_list
from sidx._index import decoded
from sidx._messages import warn
from sidx._native import Request

from . import building
from .folder import Asker, Folder
from .workers import Workers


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
    _check(keywords, BuildingFiles)
    path = os.fsdecode(folder)
    options = {**keywords, "output": path, "part_size": part_size}
    request = _request("build", options, path_list(inputs))
    tell = (lambda _: None) if keywords.get("quiet") else _warn_of_note
    building.fill(Workers(client or Client.current(), retries), building.Plan(request, tell), tell)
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
        self._path = os.fsdecode(folder)
        self._folder = Folder(workers, _request("count", {}, [self._path]), _warn_of_note)

    def __len__(self) -> int:
        """The number of documents."""
        return self._folder.parts.documents

    def count(self, pattern: Text, **matching: Unpack[Matching]) -> int:
        """How often `pattern` occurs."""
        return self.count_many([pattern], **matching)[0]

    def count_many(self, patterns: Iterable[Text], **matching: Unpack[Matching]) -> list[int]:
        """The count of each pattern."""
        _check(matching, Matching)
        return self._ask("count", patterns, matching)

    def locate(
        self, pattern: Text, limit: int | None = None, **matching: Unpack[Matching]
    ) -> list[sidx.Hit]:
        """Where `pattern` occurs. With `limit`, any so many hits."""
        return self.locate_many([pattern], limit, **matching)[0]

    def locate_many(
        self, patterns: Iterable[Text], limit: int | None = None, **matching: Unpack[Matching]
    ) -> list[list[sidx.Hit]]:
        """The hits of each pattern."""
        _check(matching, Matching)
        name = functools.cache(self._folder.parts.name)

        def hit(document: int, start: int, end: int, is_reverse: bool, distance: int) -> sidx.Hit:
            strand = "-" if is_reverse else "+"
            return sidx.Hit._make((document, name(document), start, end, strand, distance))

        found = self._ask("locate", patterns, {**matching, "limit": limit})
        return [[hit(**fields) for fields, _context in hits] for hits in found]

    def next(
        self,
        pattern: Text,
        top: int | None = None,
        *,
        backoff: bool = False,
        ignore_case: bool = False,
    ) -> list[tuple[Any, int]]:
        """Each symbol that follows `pattern`, and how often: the `top` most frequent, or all."""
        keywords = {"top": top, "backoff": backoff, "ignore_case": ignore_case}
        [found] = self._ask("next", [pattern], keywords)
        if self._folder.parts.has_ids:
            return [(int.from_bytes(it, "little"), count) for it, count in found["symbols"]]
        pairs = [(bytes(symbol), count) for symbol, count in found["symbols"]]
        return [(decoded(it), count) for it, count in pairs] if isinstance(pattern, str) else pairs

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
        name = functools.cache(self._folder.parts.name)

        def span(start: int, end: int, sources: list[Any]) -> sidx.Span:
            found = [
                sidx.Source(it["document"], name(it["document"]), it["offset"]) for it in sources
            ]
            return sidx.Span(start, end, found)

        # The command needs an input, which is not read.
        found = self._ask("overlap", texts, keywords, "-")
        return [
            sidx.Overlap(it["length"], it["covered"], [span(**each) for each in it["spans"]])
            for it in found
        ]

    def _ask(
        self, verb: str, texts: Iterable[Text], keywords: Mapping[str, Any], *operands: str
    ) -> list[Any]:
        request = _request(verb, keywords, [self._path, *operands])
        answers = request.answers(self._folder.parts, Asker(self._folder, request), texts)
        return list(json.loads(answers))


def _request(verb: str, keywords: Mapping[str, Any], operands: Iterable[str]) -> Request:
    """The command line that says what `keywords` do. A list repeats its flag."""
    flags = [
        "--" + name.replace("_", "-") + ("" if value is True else f"={value}")
        for name, values in keywords.items()
        for value in (values if isinstance(values, list | tuple) else [values])
        if value is not None and value is not False
    ]
    return Request(["sidx-cluster", verb, *flags, "--", *operands], is_command=False)


def _check(keywords: Mapping[str, Any], kind: type) -> None:
    if unknown := keywords.keys() - kind.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{unknown.pop()}'")


def _warn_of_note(line: str) -> None:
    if line.startswith("note: "):
        warn(line.removeprefix("note: "))

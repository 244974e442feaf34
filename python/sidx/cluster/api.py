"""`sidx.cluster`: building and asking on the workers of a Dask client that the program has."""

import functools
import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar, Unpack

from distributed import Client

import sidx
from sidx._arguments import BuildingFiles, Matching, Path, Paths, Size, Text, path_list
from sidx._index import Query
from sidx._messages import warn
from sidx._native import Handle, Request

from . import building
from .folder import Folder
from .workers import Workers

_Answer = TypeVar("_Answer")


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
    if unknown := keywords.keys() - BuildingFiles.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{unknown.pop()}'")
    path = os.fsdecode(folder)
    options = {**keywords, "output": path, "part_size": part_size}
    request = _request("build", options, path_list(inputs))
    tell = (lambda _: None) if keywords.get("quiet") else _warn_of_note
    building.fill(Workers(client or Client.current(), retries), building.Plan(request, tell), tell)
    info = sidx.Index(path).info()
    return sidx.Summary(
        info["documents"], info["shards"], info["text_bytes"], info["file_bytes"], 0
    )


class Index(sidx.Index):
    """A folder of parts, each kept open by one worker. Answers are those of `sidx.Index`.

    The workers answer `count`, `locate`, `next`, `overlap`, `match` and `score`, and read the text
    for `dedup`. This process does the rest.
    Every call waits for a round of tasks, so ask for many patterns at once. Use it from one thread.
    """

    def __init__(self, folder: Path, client: Client | None = None, *, retries: int = 2) -> None:
        self._workers = Workers(client or Client.current(), retries)
        super().__init__(folder)

    def count(self, pattern: Text, **matching: Unpack[Matching]) -> int:
        """How often `pattern` occurs."""
        return self.count_many([pattern], **matching)[0]

    def _open(self, paths: list[str]) -> Handle:
        self._folder = Folder(self._workers, paths, functools.partial(super()._open, paths))
        return self._handle

    def _dedup(self, options: dict[str, object]) -> list[tuple[int, str, int, int]]:
        return _request("dedup", {}, [str(self.path)]).dedup(self._folder, options)

    def _ask(
        self, query: Query[_Answer], texts: Iterable[Text], options: Mapping[str, object]
    ) -> list[_Answer]:
        # Without texts, or elements to look for, this only checks the keywords.
        query(self._handle, (), {**options, "within": None} if "within" in options else options)
        verb = query.__name__.removesuffix("_many")
        # These commands need an input, which is not read.
        operands = [str(self.path), *(["-"] if verb in ("overlap", "match", "score") else [])]
        return _request(verb, options, operands).answers(self._folder, texts)


def _request(verb: str, keywords: Mapping[str, Any], operands: Iterable[str]) -> Request:
    """The command line that says what `keywords` do. A list repeats its flag."""
    flags = [
        "--" + name.replace("_", "-") + ("" if value is True else f"={value}")
        for name, values in keywords.items()
        for value in (values if isinstance(values, list | tuple) else [values])
        if value is not None and value is not False
    ]
    return Request(["sidx-cluster", verb, *flags, "--", *operands], is_command=False)


def _warn_of_note(line: str) -> None:
    if line.startswith("note: "):
        warn(line.removeprefix("note: "))

"""An open index, and the questions that it answers."""

import functools
import itertools
import json
import operator
import os
import pathlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, AnyStr, Self, TypeAlias, TypeVar, Unpack, cast

from . import _meta, _native, _writing
from ._arguments import (
    Building,
    Documents,
    Grepping,
    Matching,
    Name,
    Opening,
    Path,
    Paths,
    Reading,
    Show,
    Size,
    Text,
    path_list,
)
from ._messages import Error, InputError, warn
from ._results import (
    Continuations,
    Document,
    Hit,
    Info,
    Line,
    Match,
    Overlap,
    OverlapSummary,
    Place,
    Record,
    Score,
    Source,
    Span,
    Stretch,
    Summary,
)

# Iteration fetches this many documents at a time.
_DOCUMENTS_AT_ONCE = 256
_ID_ALPHABETS = ("u16", "u32")
_Item = TypeVar("_Item")
_Result = TypeVar("_Result", Document, Hit, Place, Source)
# A function of the extension module that answers each of some texts.
Query: TypeAlias = Callable[[_native.Handle, Iterable[Text], Mapping[str, object]], list[_Item]]


class Index:
    """An index file, a folder with `*.sidx` files below it, or a list of those, as one index.

    Opening maps the files and reads almost nothing. An index can be shared between threads, used
    after a fork, and pickled: its copy opens the same paths again.

    A pattern is a string or bytes, or for an index of token ids a list or an array of them. An
    empty pattern occurs nowhere. Offsets count bytes of UTF-8, or ids.
    """

    __module__ = "sidx"

    def __init__(self, path: Paths, **options: Unpack[Opening]) -> None:
        paths = path_list(path)
        self._options = options
        self._open(paths)
        self.paths = [pathlib.Path(it).absolute() for it in paths]
        self.path = self.paths[0]

    def __reduce__(self) -> tuple[Callable[[Paths], Self], tuple[Paths]]:
        return functools.partial(type(self), **self._options), (self.paths,)

    def __repr__(self) -> str:
        names = list(map(str, self.paths))
        return f"sidx.Index({names if len(names) > 1 else names[0]!r})"

    def __len__(self) -> int:
        """The number of documents."""
        return self._handle.documents

    def __iter__(self) -> Iterator[Document]:
        for start in range(0, len(self), _DOCUMENTS_AT_ONCE):
            rows = _native.describe(self._handle, start, start + _DOCUMENTS_AT_ONCE)
            yield from map(self._kind(Document)._make, rows)

    def __getitem__(self, number: int) -> Document:
        if not -len(self) <= operator.index(number) < len(self):
            raise IndexError(f"there is no document {number}; the index has {len(self)}")
        number %= len(self)
        return self._kind(Document)._make(_native.describe(self._handle, number, number + 1)[0])

    @property
    def files(self) -> list[pathlib.Path]:
        """The files that the index consists of, in the order of their documents."""
        return list(map(pathlib.Path, self._handle.files))

    @property
    def alphabet(self) -> str:
        """What one symbol is: "bytes", "chars", "words", "terms", "u16" or "u32"."""
        return self._handle.alphabet

    def count(self, pattern: Text, **matching: Unpack[Matching]) -> int:
        """How often `pattern` occurs. Occurrences may overlap."""
        if matching:
            return self._ask(_native.count_many, (pattern,), matching)[0]
        return _native.count(self._handle, pattern)

    def count_many(self, patterns: Iterable[Text], **matching: Unpack[Matching]) -> list[int]:
        """The count of each pattern, or of each row of an array. It is far faster than a loop."""
        return self._ask(_native.count_many, patterns, matching)

    def exists(self, pattern: Text, **matching: Unpack[Matching]) -> bool:
        """Whether `pattern` occurs."""
        if matching:
            return _native.exists(self._handle, pattern, matching)
        return _native.count(self._handle, pattern) > 0

    def __contains__(self, pattern: Text) -> bool:
        """Whether `pattern` occurs."""
        return self.exists(pattern)

    def locate(
        self,
        pattern: Text,
        limit: int | None = None,
        *,
        random: int | None = None,
        seed: int | None = None,
        show: Show = None,
        **matching: Unpack[Matching],
    ) -> list[Hit]:
        """Where `pattern` occurs, by document and offset.

        `limit` gives any so many hits, and `random` so many that are drawn uniformly. With a
        `seed`, those are the same in every call.
        """
        found = self.locate_many((pattern,), limit, random=random, seed=seed, show=show, **matching)
        return found[0]

    def locate_many(
        self,
        patterns: Iterable[Text],
        limit: int | None = None,
        *,
        random: int | None = None,
        seed: int | None = None,
        show: Show = None,
        **matching: Unpack[Matching],
    ) -> list[list[Hit]]:
        """The hits of each pattern."""
        make = self._kind(Hit, show)._make
        options = {**matching, "limit": limit, "random": random, "seed": seed}
        found = self._ask(_native.locate_many, patterns, options)
        return [list(map(make, rows)) for rows in found]

    def extract(
        self, document: int | Name | Document, start: int = 0, end: int | None = None
    ) -> bytes | list[int]:
        """Bytes or ids of the document with this number or name. An end past it is cut."""
        return _native.extract(self._handle, self._number(document), start, end)

    def text(self, document: int | Name | Document, start: int = 0, end: int | None = None) -> str:
        """As `extract`, as a string. A byte that is not UTF-8 becomes a lone surrogate."""
        if self.alphabet in _ID_ALPHABETS:
            raise TypeError("this index holds token ids, not text; use `extract`")
        return _decoded(bytes(self.extract(document, start, end)))

    def restore(
        self,
        to: Path,
        documents: Iterable[int | Name | Document] | None = None,
        *,
        force: bool = False,
    ) -> list[pathlib.Path]:
        """Writes the files as they were read under the folder `to`, as `sidx extract --to` does.

        With `documents`, a file has only those records. It returns the paths of the files.
        """
        numbers = None if documents is None else list(map(self._number, _several(documents)))
        paths = _native.restore(self._handle, os.fsdecode(to), numbers, force)
        return list(map(pathlib.Path, paths))

    def next(
        self,
        pattern: Text,
        top: int | None = None,
        *,
        backoff: bool = False,
        ignore_case: bool = False,
        with_end: bool = False,
    ) -> Continuations:
        """Each symbol that follows `pattern`, and how often: the `top` most frequent, or all.

        A symbol is an id, or else a string or bytes as the pattern is. Every symbol follows the
        empty pattern. `backoff` uses the longest suffix of the pattern that something follows,
        and the result's `context` is its length in symbols. `with_end` also counts the occurrences
        at the end of a document, as the symbol `None`.
        """
        options = {"top": top, "backoff": backoff, "ignore_case": ignore_case, "with_end": with_end}
        [(context, pairs)] = self._ask(_native.next_many, (pattern,), options)
        if isinstance(pattern, str):
            pairs = [(symbol and _decoded(symbol), count) for symbol, count in pairs]
        found = Continuations(pairs)
        found.context = context
        return found

    def grep(
        self,
        pattern: AnyStr | Iterable[AnyStr],
        limit: int | None = None,
        **options: Unpack[Grepping],
    ) -> list[Line[AnyStr]]:
        """The first `limit` lines, or all, that match a regular expression or any of several.

        The text of a line is a string or bytes as the pattern is.
        """
        patterns = [pattern] if isinstance(pattern, str | bytes) else list(pattern)
        as_strings = all(isinstance(it, str) for it in patterns)
        rows = _native.grep(self._handle, patterns, as_strings, {**options, "limit": limit})
        return [Line(*row) for row in rows]

    def docs(
        self,
        *,
        all: str | bytes | Iterable[Text] = (),
        any: str | bytes | Iterable[Text] = (),
        none: str | bytes | Iterable[Text] = (),
        ignore_case: bool = False,
        show: Show = None,
    ) -> list[Document]:
        """The documents that hold `all` these patterns, `any` of those, and `none` of the last."""
        rows = _native.docs(self._handle, _several(all), _several(any), _several(none), ignore_case)
        return list(map(self._kind(Document, show)._make, rows))

    def overlap(
        self,
        texts: Iterable[Text],
        min_len: int | None = None,
        *,
        sources: int = 0,
        ignore_case: bool = False,
        one_strand: bool = False,
        show: Show = None,
    ) -> list[Overlap]:
        """How much of each text lies in windows of `min_len` symbols that occur in the index.

        By default a window has 50 bytes or characters, or 13 words or ids. A shorter text is then
        one window, and so is a shorter document that has at least a third of a window. Each covered
        span comes with up to `sources` places that hold all of it, and is split where none does.

        If the index holds DNA or RNA, `N` matches nothing, and both strands count unless
        `one_strand` is set.
        """
        switches = {"ignore_case": ignore_case, "one_strand": one_strand}
        options = {"min_len": min_len, "sources": sources, **switches}
        source = self._kind(Source, show)
        return _overlaps(self._ask(_native.overlap_many, texts, options), source)

    def overlap_files(
        self,
        inputs: Paths,
        min_len: int | None = None,
        *,
        sources: int = 0,
        ignore_case: bool = False,
        one_strand: bool = False,
        show: Show = None,
        keep_clean: bool = False,
        keep_below: float | None = None,
        paired: bool = False,
        to: Path | None = None,
        html: Path | None = None,
        force: bool = False,
        **reading: Unpack[Reading],
    ) -> OverlapSummary:
        """As `overlap`, for the records of files and folders of any size, as `sidx overlap` does.

        `keep_clean` keeps the records of which nothing is covered, and `keep_below` those whose
        share is less. With `paired`, the inputs are pairs of mate files, and a pair of records is
        dropped if either fails.

        `to` names a folder for the kept records, by default the clean ones. They are written as the
        input's files, and `force` lets those replace others. `found` is then empty, unless
        `sources` is given.

        `html` names a file for a page with the totals of each input, and the worst records with
        their sources.
        """
        show = None if show is None else list(map(str, _several(show)))
        options = {
            "min_len": min_len,
            "sources": sources,
            "ignore_case": ignore_case,
            "one_strand": one_strand,
            "keep_clean": keep_clean,
            "keep_below": keep_below,
            "paired": paired,
            "to": None if to is None else os.fsdecode(to),
            "html": None if html is None else os.fsdecode(html),
            "show": show,
            "force": force,
            **reading,
        }
        # A field that the index lacks is refused before the work.
        source = self._kind(Source, show)
        done = _native.overlap_files(self._handle, path_list(inputs), options)
        records, kept, labels, rows, files = done
        pairs = zip(labels, _overlaps(rows, source), strict=True)
        found = [Record(file, name, it, is_kept) for (file, name, is_kept), it in pairs]
        return OverlapSummary(records, kept, found, files)

    def match(
        self,
        text: Text,
        min_len: int = 20,
        *,
        sources: int = 0,
        one_strand: bool = False,
        show: Show = None,
    ) -> list[Match]:
        """The spans of `text` that occur, have `min_len` symbols, and lie inside no longer one.

        Each comes with up to `sources` places. Strands and `N` are as in `overlap`.
        """
        return self.match_many([text], min_len, sources=sources, one_strand=one_strand, show=show)[
            0
        ]

    def match_many(
        self,
        texts: Iterable[Text],
        min_len: int = 20,
        *,
        sources: int = 0,
        one_strand: bool = False,
        show: Show = None,
    ) -> list[list[Match]]:
        """`match` for each text. It is far faster than a loop."""
        options = {"min_len": min_len, "sources": sources, "one_strand": one_strand}
        make = self._kind(Place, show)._make
        return [
            [Match(start, end, count, [*map(make, it)]) for start, end, count, it in spans]
            for spans in self._ask(_native.match_many, texts, options)
        ]

    def score(self, text: Text, max_context: int | None = None) -> list[Score]:
        """How often each symbol of `text` follows the longest context that the index has seen.

        No context has more than `max_context` symbols.
        """
        return self.score_many([text], max_context)[0]

    def score_many(
        self, texts: Iterable[Text], max_context: int | None = None
    ) -> list[list[Score]]:
        """`score` for each text, or for each row of an array."""
        found = self._ask(_native.score_many, texts, {"max_context": max_context})
        # This is `Score._make` without a call of Python code for each symbol.
        kinds = itertools.repeat(Score)
        return [list(map(tuple.__new__, kinds, zip(*columns, strict=True))) for columns in found]

    def dedup(
        self,
        min_len: int | None = None,
        *,
        to: Path | None = None,
        drop_above: float | None = None,
        force: bool = False,
        memory: Size | None = None,
        temp_dir: Path | None = None,
    ) -> list[Stretch]:
        """The stretches whose windows of `min_len` symbols also occur earlier in the index.

        By default a window has 200 bytes or characters, or 50 words or ids, and a shorter document
        that equals an earlier one is a stretch too. The ends of a stretch move inwards to word
        boundaries.

        `to` is where to write the documents without them. A folder, or a string that ends in a
        slash, gets the input's files. Any other path is a file of JSON Lines. With `drop_above`
        nothing is cut, and each document of which more than that share is repeated is dropped.
        `force` replaces files, but never the index or its inputs.
        """
        paths = {"to": to, "temp_dir": temp_dir}
        options = {"min_len": min_len, "drop_above": drop_above, "force": force, "memory": memory}
        names = {key: None if it is None else os.fsdecode(it) for key, it in paths.items()}
        return list(map(Stretch._make, self._dedup({**options, **names})))

    def _dedup(self, options: dict[str, object]) -> list[tuple[int, str, int, int]]:
        return _native.dedup(self._handle, options)

    def add(self, documents: Documents, **options: Unpack[Building]) -> Summary:
        """Appends `documents` to the file, as `sidx.add` does, and opens the result."""
        if len(self.paths) > 1:
            raise InputError("the index has several paths; name one of them to `sidx.add`")
        summary = _writing.add(self.path, documents, **options)
        self._open([str(self.path)])
        return summary

    def info(self) -> Info:
        """Describes the index."""
        printed = json.loads(_native.info(self._handle))
        return cast(Info, {key: printed.get(key) for key in Info.__annotations__})

    def verify(
        self, *, deep: bool = False, against: Paths | None = None, **reading: Unpack[Reading]
    ) -> bool:
        """Checks every byte against its checksum. It returns true, or raises `sidx.Error`.

        `deep` also proves that the structure is the index of its text. With `against`, the index
        must hold exactly those files. If it holds only their text, a `sidx.Note` says so.
        """
        if reading and against is None:
            raise TypeError(f"`{next(iter(reading))}` needs the files that `against` names")
        _native.verify(self._handle, deep)
        if against is not None:
            differences, first, is_text_only = _native.compare(
                self._handle, path_list(against), reading
            )
            if differences:
                listed = ", ".join(f"{name!r} is {kind}" for kind, name in first)
                raise Error(f"{self.path}: {differences} of the documents differ: {listed}")
            if is_text_only and not self._options.get("quiet"):
                warn(f"{self.path}: ok (text only)")
        return True

    def _open(self, paths: list[str]) -> _native.Handle:
        self._handle = _native.Handle(paths, self._options)
        self._kinds: dict[type, Any] = {}
        return self._handle

    def _ask(
        self, query: Query[_Item], texts: Iterable[Text], options: Mapping[str, object]
    ) -> list[_Item]:
        """`sidx.cluster.Index` sends these queries to its workers."""
        return query(self._handle, texts, options)

    def _kind(self, kind: type[_Result], show: Show = None) -> type[_Result]:
        """The class of this index's results of `kind`."""
        if show is not None:
            names = [show] if isinstance(show, str) else list(show)
            _native.check_fields(self._handle, names)
            return _meta.bound(kind, self._handle, names)
        if kind not in self._kinds:
            self._kinds[kind] = _meta.bound(kind, self._handle, None)
        found: type[_Result] = self._kinds[kind]
        return found

    def _number(self, document: int | Name | Document) -> int:
        if isinstance(document, Document):
            return document.number
        if isinstance(document, str | bytes):
            number = _native.find(self._handle, document)
            if number is None:
                raise InputError(f"no document is named {document!r}")
            return number
        if not 0 <= operator.index(document) < len(self):
            raise InputError(f"there is no document {document}; the index has {len(self)}")
        return document


def _decoded(text: bytes) -> str:
    return text.decode("utf-8", "surrogateescape")


def _several(patterns: str | bytes | Iterable[_Item]) -> Iterable[str | bytes | _Item]:
    return [patterns] if isinstance(patterns, str | bytes) else patterns


def _overlaps(rows: Iterable[tuple[int, int, list[Any]]], source: type[Source]) -> list[Overlap]:
    make = source._make
    return [
        Overlap(length, covered, [Span(start, end, [*map(make, it)]) for start, end, it in spans])
        for length, covered, spans in rows
    ]

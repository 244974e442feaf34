"""What the calls return.

Offsets and lengths count bytes of UTF-8, or token ids. They start at 0, and a range leaves out its
end. `document` is always a document's number, and `name` its name.
"""

from pathlib import Path
from typing import Any, Generic, NamedTuple, TypedDict, TypeVar

_Text = TypeVar("_Text", str, bytes)


def _meta(result: object, document: int) -> dict[str, Any]:
    """`sidx._meta` gives the results of an index their way to its fields."""
    if (meta_of := getattr(result, "_meta_of", None)) is None:
        raise AttributeError("only a result that comes straight from a `sidx.Index` has `meta`")
    return dict(meta_of(document))


class Document(NamedTuple):
    """One document. `Index.text` and `Index.extract` take it, and give its contents."""

    number: int
    name: str
    length: int

    @property
    def meta(self) -> dict[str, Any]:
        """The other fields of the document's record: those that `show` named, or else all."""
        return _meta(self, self.number)


class Hit(NamedTuple):
    """One occurrence. `strand` is "-" only with `both_strands`, and `distance` counts errors."""

    document: int
    name: str
    start: int
    end: int
    strand: str
    distance: int

    @property
    def meta(self) -> dict[str, Any]:
        """The other fields of the document's record: those that `show` named, or else all."""
        return _meta(self, self.document)


class Continuations(list[tuple[Any, int]]):
    """Pairs of a symbol and its count. The end of a document is the symbol `None`."""

    context: int
    """The symbols that they follow: all of the pattern's, or those of the suffix with `backoff`."""


class Line(NamedTuple, Generic[_Text]):
    """A line without its line feed, or with `only_matching` one match. Numbers start at 1."""

    document: int
    name: str
    number: int | None
    start: int
    text: _Text
    is_context: bool


class Stretch(NamedTuple):
    """Part of a document that repeats earlier text."""

    document: int
    name: str
    start: int
    end: int


class Source(NamedTuple):
    """A place in the index that holds the whole of a span."""

    document: int
    name: str
    offset: int

    @property
    def meta(self) -> dict[str, Any]:
        """The other fields of the document's record: those that `show` named, or else all."""
        return _meta(self, self.document)


class Span(NamedTuple):
    """A stretch of a text that is covered by windows which occur in the index.

    It is a longest one, unless it was split so that each of its sources holds all of it.
    """

    start: int
    end: int
    sources: list[Source]


class Overlap(NamedTuple):
    """How much of one text occurs in the index."""

    length: int
    covered: int
    spans: list[Span]

    @property
    def share(self) -> float:
        """The part that is covered, from 0 to 1. It is 0 for an empty text."""
        return self.covered / max(self.length, 1)


class Record(NamedTuple):
    """A record of a file, some of which occurs in the index."""

    file: str
    name: str
    overlap: Overlap
    is_kept: bool


class OverlapSummary(NamedTuple):
    """How many records were compared and kept, those with any overlap, and the written files."""

    records: int
    kept: int
    found: list[Record]
    files: list[Path]


class Place(NamedTuple):
    """Where the index holds a match: as it is, or on strand "-" as its reverse complement."""

    document: int
    name: str
    offset: int
    strand: str

    @property
    def meta(self) -> dict[str, Any]:
        """The other fields of the document's record: those that `show` named, or else all."""
        return _meta(self, self.document)


class Match(NamedTuple):
    """A span of a text that occurs `count` times, and lies inside no longer span that occurs."""

    start: int
    end: int
    count: int  # type: ignore[assignment]
    sources: list[Place]


class Score(NamedTuple):
    """What the index knows of the symbol that starts at `offset`.

    The longest suffix before it that occurs has `context` symbols. That suffix occurs `total`
    times, and `count` times with the symbol after it.
    """

    offset: int
    context: int
    count: int  # type: ignore[assignment]
    total: int

    @property
    def probability(self) -> float:
        """The symbol's ∞-gram probability, from 0 to 1."""
        return self.count / max(self.total, 1)


class Summary(NamedTuple):
    """What an index holds once it has been written, and how many documents `remove` dropped."""

    documents: int
    shards: int
    text_bytes: int
    file_bytes: int
    removed: int


class Info(TypedDict):
    """A description of an index, with the keys of `sidx info --json`."""

    format_version: int
    documents: int
    shards: int
    text_bytes: int
    length: int
    alphabet: str
    distinct_symbols: int
    layout: str
    sample: int
    checked: bool
    normalization: str | None
    file_bytes: int

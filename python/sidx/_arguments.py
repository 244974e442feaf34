"""The types of arguments, and the groups of keywords that several calls share."""

import os
from collections.abc import Iterable, Sequence
from typing import Literal, SupportsIndex, TypeAlias, TypedDict

Path: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
Paths: TypeAlias = Path | Iterable[Path]
# A pattern or a document: a string, bytes, or token ids in a list or an array.
Text: TypeAlias = str | bytes | bytearray | memoryview | Iterable[SupportsIndex]
Name: TypeAlias = str | bytes
Documents: TypeAlias = Iterable[Text | tuple[Name, Text]]
# The name of a field, or several.
Show: TypeAlias = str | Sequence[str] | None
# A number of bytes, or a string such as "512M".
Size: TypeAlias = int | str


def path_list(paths: Paths) -> list[str]:
    """One path or several, as a list of strings."""
    several = [paths] if isinstance(paths, str | bytes | os.PathLike) else paths
    return [os.fsdecode(path) for path in several]


class Running(TypedDict, total=False):
    """How work is run. By default it has all cores, and issues its notes as warnings."""

    threads: int | None
    quiet: bool


class Opening(Running, total=False):
    """How an index is queried. `memory` bounds the queries that otherwise go by what is free."""

    memory: Size | None


class Building(Running, total=False):
    """The index options of `sidx build`."""

    alphabet: Literal["bytes", "chars", "words", "terms", "u16", "u32"] | None
    normalize: Literal["nfc", "nfkc"] | None
    layout: Literal["auto", "blocks", "gor", "gor-b", "wavelet", "runs"] | None
    sample: int | None
    probes: int | None
    tree: bool
    with_text: bool
    text_only: bool
    memory: Size | None
    shard_size: Size | None
    force: bool


class Reading(TypedDict, total=False):
    """The input options of `sidx build`."""

    format: (
        Literal[
            "auto", "text", "lines", "jsonl", "csv", "parquet", "arrow", "fasta", "fastq", "xml"
        ]
        | None
    )
    field: str | Sequence[str] | None
    id_field: str | None
    delimiter: str | None
    no_header: bool
    archives: bool
    upper: bool
    normalize: Literal["nfc", "nfkc"] | None
    separator: int | None
    encoding: str | None
    raw: bool
    skip_errors: bool
    files_from: str | os.PathLike[str] | None
    glob: str | Sequence[str] | None
    follow: bool
    temp_dir: str | os.PathLike[str] | None


class BuildingFiles(Building, Reading, total=False):
    """All the options of `sidx build`."""


class AddingFiles(BuildingFiles, total=False):
    """All the options of `sidx add`."""

    replace: bool
    delete: bool


class Matching(TypedDict, total=False):
    """What counts as a match, as for `sidx count` and `sidx locate`."""

    ignore_case: bool
    within: str | None
    mismatches: int | None
    edits: int | None
    both_strands: bool
    iupac: bool


class Grepping(TypedDict, total=False):
    """The options of `sidx grep`. `line_number` is on unless it is turned off."""

    fixed_strings: bool
    basic_regexp: bool
    ignore_case: bool
    word_regexp: bool
    line_regexp: bool
    invert_match: bool
    only_matching: bool
    line_number: bool
    edits: int | None
    max_count: int | None
    context: int | None
    before_context: int | None
    after_context: int | None

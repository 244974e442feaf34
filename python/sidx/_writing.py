"""Writing an index. A file is replaced all at once, so after any exception the old one is whole."""

import os
from collections.abc import Iterable, Mapping, Sized
from typing import Any, Unpack

from . import _native
from ._arguments import (
    AddingFiles,
    Building,
    BuildingFiles,
    Documents,
    Name,
    Path,
    Paths,
    path_list,
)
from ._messages import InputError
from ._results import Summary

# A longer document is copied in pieces of this length, so that a mapped array can exceed memory.
_PIECE_LENGTH = 1 << 20


def build(documents: Documents, path: Path, **options: Unpack[Building]) -> Summary:
    """Indexes `documents` into the file `path`. They are taken one at a time.

    A document is a string, bytes, or with `alphabet="u16"` or `"u32"` a list or array of token ids.
    It is named by its number, unless it comes as a pair `(name, text)`.
    """
    return _write(documents, path, False, options)


def build_files(inputs: Paths, path: Path, **options: Unpack[BuildingFiles]) -> Summary:
    """Indexes files and folders into the file `path`, as `sidx build` does."""
    return Summary(*_native.write_files(path_list(inputs), os.fsdecode(path), False, options))


def add(path: Path, documents: Documents, **options: Unpack[Building]) -> Summary:
    """Appends `documents`, as `build` takes them, to the index `path` without sorting it again."""
    return _write(documents, path, True, options)


def add_files(path: Path, inputs: Paths, **options: Unpack[AddingFiles]) -> Summary:
    """Appends the files that it lacks to the index `path`, or makes that, as `sidx add` does."""
    return Summary(*_native.write_files(path_list(inputs), os.fsdecode(path), True, options))


def merge(
    indexes: Paths, path: Path, *, compact: bool = False, **options: Unpack[Building]
) -> Summary:
    """Joins `indexes`, in order, into the file `path`. With `compact`, it sorts them again."""
    return Summary(*_native.merge(path_list(indexes), os.fsdecode(path), compact, options))


def remove(
    path: Path,
    documents: Name | int | Iterable[Name | int],
    **options: Unpack[Building],
) -> Summary:
    """Drops the documents with these names or numbers from an index file or a folder of them.

    A name may be `FILE:NAME`. Later documents get lower numbers.
    """
    chosen = [documents] if isinstance(documents, str | bytes | int) else list(documents)
    names = [it for it in chosen if isinstance(it, str | bytes)]
    numbers = {it for it in chosen if not isinstance(it, str | bytes)}
    if any(number < 0 for number in numbers):
        raise InputError("the number of a document cannot be negative")
    return Summary(*_native.remove(os.fsdecode(path), names, numbers, options))


def _write(documents: Documents, path: Path, appends: bool, options: Building) -> Summary:
    # To iterate over any of these would index something else than was meant.
    if isinstance(documents, str | bytes | bytearray):
        raise TypeError("expected several documents, but got one text; put it in a list")
    if isinstance(documents, Mapping):
        raise TypeError("expected documents, but got a mapping; pass its `items()`")
    items = iter(documents)
    writer = _native.Writer(os.fsdecode(path), appends, options)
    try:
        for number, item in enumerate(items, writer.first_number):
            name, text = _named(item, number)
            length = len(text) if isinstance(text, Sized) else 0
            writer.push(name, text if length <= _PIECE_LENGTH else text[:_PIECE_LENGTH])
            for start in range(_PIECE_LENGTH, length, _PIECE_LENGTH):
                writer.push(None, text[start : start + _PIECE_LENGTH])
        return Summary(*writer.finish())
    finally:
        writer.discard()


def _named(item: object, number: int) -> tuple[Name, Any]:
    """A document's name and text. A tuple of two ids is a text, and no such pair."""
    if isinstance(item, tuple) and len(item) == 2:
        name, text = item
        if isinstance(name, str | bytes | os.PathLike):
            return os.fspath(name), text
        if isinstance(name, int) and isinstance(text, Iterable):
            return str(name), text
    return str(number), item

"""Reading the patterns and the records of a query, by the rules of sidx."""

import argparse
import codecs
import io
import itertools
import os
import re
import sys
from array import array
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

from . import flags
from .failure import Failure, require_package
from .questions import ID_CODES

# A batch ends at this many bytes, even if --batch allows more patterns.
BATCH_BYTES = 4 << 20
# How gzip, zstd, xz, bzip2 and lz4 begin, and a NumPy array.
PACKED = re.compile(rb"\x1f\x8b\x08|\x28\xb5\x2f\xfd|\xfd7zXZ\0|BZh[1-9]1AY&SY|\x04\x22\x4d\x18")
NUMPY = b"\x93NUMPY"


class Batch(NamedTuple):
    """Patterns or texts that are answered together. Each is bytes, or an array of ids."""

    texts: list[Any]
    # The number of those in earlier batches.
    before: int
    # What the file says about each. Lines and arguments have nothing to say.
    records: "list[Record] | None" = None


class Record(NamedTuple):
    name: bytes
    # Whether the name is the record's own, and not only its place.
    is_named: bool
    text: bytes
    # With --keep-below: the record as it was read, and any header row just before it.
    original: bytes
    header: bytes


def patterns(given: argparse.Namespace, alphabet: str) -> Iterator[Batch]:
    """The patterns of the arguments, of -f, or of standard input."""
    if given.patterns:
        texts = [_decoded(os.fsencode(it), alphabet, given.hex) for it in given.patterns]
        if not all(texts):
            raise Failure("a pattern argument is empty; give at least one symbol")
        yield Batch(texts, 0)
        return
    name, options = given.file or "-", flags.chosen(flags.RECORDS, vars(given))
    head = _head(name)
    is_array = alphabet in ID_CODES and head.startswith(NUMPY)
    if options or is_array or PACKED.match(head):
        options.setdefault("format", "text" if is_array or "separator" in options else "lines")
        # Ids in lines and cells are written out. The reader gives those of other formats as ids.
        is_written = given.hex or options["format"] in ("lines", "csv")
        found = _records([name], {**options, "alphabet": "bytes" if is_written else alphabet})
        for batch in _batches(found, given.batch):
            texts = [
                _decoded(text, alphabet, given.hex) if is_written else _as_symbols(text, alphabet)
                for text in batch.texts
            ]
            yield batch._replace(texts=texts)
        return
    with sys.stdin.buffer if name == "-" else Path(name).open("rb") as source:
        yield from _line_batches(_lines(source), given, alphabet)


def records(given: argparse.Namespace, alphabet: str) -> Iterator[Batch]:
    """The records of the inputs of `overlap`."""
    options = flags.chosen({**flags.RECORDS, **flags.FILES, "files_from": "LIST"}, vars(given))
    options |= {"alphabet": alphabet, "originals": given.keep_below is not None}
    for batch in _batches(_records(given.files, options), given.batch):
        yield batch._replace(texts=[_as_symbols(text, alphabet) for text in batch.texts])


def _head(name: str) -> bytes:
    """The first bytes of a regular file. A pipe would lose them, so it is taken to hold lines."""
    if name == "-" or not Path(name).is_file():
        return b""
    with Path(name).open("rb") as file:
        return file.read(io.DEFAULT_BUFFER_SIZE)


def _lines(source: IO[bytes]) -> Iterator[bytes]:
    first = source.readline()
    if PACKED.match(first):
        raise Failure("the patterns in the pipe are compressed; unpack them, or add --format lines")
    if first.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return io.BytesIO((first + source.read()).decode("utf-16", "replace").encode())
    return itertools.chain(filter(None, [first.removeprefix(codecs.BOM_UTF8)]), source)


def _line_batches(
    lines: Iterator[bytes], given: argparse.Namespace, alphabet: str
) -> Iterator[Batch]:
    for before in itertools.count(0, given.batch):
        taken = itertools.islice(lines, given.batch)
        texts: list[Any] = [line.removesuffix(b"\n").removesuffix(b"\r") for line in taken]
        if not texts:
            return
        if given.hex or alphabet in ID_CODES:
            texts = [_decoded(text, alphabet, given.hex) for text in texts]
        yield Batch(texts, before)


def _records(paths: list[str], options: dict[str, Any]) -> Iterator[Record]:
    require_package("reading records or compressed patterns")
    from sidx import _native

    return map(Record._make, itertools.chain.from_iterable(_native.Records(paths, options)))


def _batches(found: Iterable[Record], most: int) -> Iterator[Batch]:
    gathered: list[Record] = []
    before = size = 0
    for record in found:
        gathered.append(record)
        size += len(record.text)
        if len(gathered) == most or size >= BATCH_BYTES:
            yield Batch([it.text for it in gathered], before, gathered)
            gathered, before, size = [], before + len(gathered), 0
    if gathered:
        yield Batch([it.text for it in gathered], before, gathered)


def _as_symbols(text: bytes, alphabet: str) -> "bytes | array[int]":
    return array(ID_CODES[alphabet], text) if alphabet in ID_CODES else text


def _decoded(written: bytes, alphabet: str, is_hex: bool) -> "bytes | array[int]":
    """The pattern that a line or an argument stands for."""
    try:
        if is_hex:
            return _as_symbols(bytes.fromhex(written.decode()), alphabet)
        if alphabet not in ID_CODES:
            return written
        bare = written.strip()
        bare = bare[1:-1] if bare[:1] + bare[-1:] in (b"[]", b"()") else bare
        return array(ID_CODES[alphabet], map(int, bare.replace(b",", b" ").split()))
    except (ValueError, OverflowError) as error:
        shown = written[:40].decode(errors="replace")
        wanted = "whole symbols in hex" if is_hex else f"decimal ids that fit {alphabet}"
        raise Failure(f"'{shown}' is not a pattern; write {wanted}") from error

"""Reading the patterns and the records of a query, by the rules of sidx."""

import argparse
import itertools
import os
from array import array
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from sidx import _native

from . import flags
from .failure import Failure
from .questions import ID_CODES

# A batch ends at this many bytes, even if --batch allows more patterns.
BATCH_BYTES = 4 << 20


class Batch(NamedTuple):
    """Patterns or texts that are answered together. Each is bytes, or an array of ids."""

    texts: list[Any]
    # The number of those in earlier batches.
    before: int
    # What the file says about each. Arguments have nothing to say.
    records: "list[Record] | None" = None


class Record(NamedTuple):
    name: bytes
    # Whether the name is the record's own, and not only its place.
    is_named: bool
    text: bytes
    # With --keep-below: the record as it was read, and any header row just before it.
    original: bytes
    header: bytes
    # Whether it is a line or a cell of a table, in which token ids are written out.
    is_written: bool


def patterns(given: argparse.Namespace, alphabet: str) -> Iterator[Batch]:
    """The patterns of the arguments, of -f, or of standard input."""
    if given.patterns:
        texts = [_decoded(os.fsencode(it), alphabet, given.hex) for it in given.patterns]
        if not all(texts):
            raise Failure("a pattern argument is empty; give at least one symbol")
        yield Batch(texts, 0)
        return
    options = flags.chosen(flags.RECORDS, vars(given))
    options.setdefault("format", "text" if "separator" in options else "auto")
    options |= {"by_name": True, "alphabet": "bytes" if given.hex else alphabet}

    def pattern(record: Record) -> "bytes | array[int]":
        if given.hex or record.is_written:
            return _decoded(record.text, alphabet, given.hex)
        return _as_symbols(record.text, alphabet)

    for batch in _batches(_records([given.file or "-"], options), given.batch):
        yield batch._replace(texts=list(map(pattern, batch.records or [])))


def records(given: argparse.Namespace, alphabet: str) -> Iterator[Batch]:
    """The records of the inputs of `overlap`."""
    options = flags.chosen({**flags.RECORDS, **flags.FILES, "files_from": "LIST"}, vars(given))
    options |= {"alphabet": alphabet, "originals": given.keep_below is not None}
    for batch in _batches(_records(given.files, options), given.batch):
        yield batch._replace(texts=[_as_symbols(text, alphabet) for text in batch.texts])


def _records(paths: list[str], options: dict[str, Any]) -> Iterator[Record]:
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

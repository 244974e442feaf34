"""Printing the answers to a batch, as each verb of sidx prints them."""

import argparse
from array import array
from collections.abc import Callable, Iterator, Mapping
from typing import IO, Any

from . import joins
from .notation import column, encoded, field, json_line
from .questions import ID_CODES
from .reading import Batch, Record


class Printer:
    """Prints one batch after another. `info` is what `sidx info --json` says about the index."""

    def __init__(self, given: argparse.Namespace, info: Mapping[str, Any], out: IO[bytes]) -> None:
        self._given, self._out = given, out
        self._alphabet: str = info["alphabet"]
        self._has_several_documents = info["documents"] > 1
        # For --keep-below: the last header, and whether the last record lacked its line end.
        self._header = b""
        self._is_line_open = False
        self.has_found = False

    def print(self, batch: Batch, answers: list[Any]) -> None:
        verb = self._given.verb
        if verb == "overlap" and self._given.keep_below is not None:
            self._keep(batch.records or [], answers)
        else:
            by_verb: dict[str, Callable[[Batch, list[Any]], Iterator[str]]] = {
                "count": self._counts,
                "exists": self._counts,
                "locate": self._hits,
                "next": self._symbols,
                "overlap": self._overlaps,
            }
            lines = by_verb[verb](batch, answers)
            self._out.write("".join(f"{line}\n" for line in lines).encode())
        self._out.flush()

    def _counts(self, batch: Batch, answers: list[Any]) -> Iterator[str]:
        verb = self._given.verb
        self.has_found |= any(answers)
        words = map(str, answers) if verb == "count" else (str(it).lower() for it in answers)
        if not self._given.json and not batch.records:
            yield from words
            return
        for place, (answer, word) in enumerate(zip(answers, words, strict=True)):
            name = _name(batch, place)
            if self._given.json:
                pattern = field("pattern", bytes(batch.texts[place]), self._alphabet)
                yield json_line({**_query(name), **pattern, verb: answer})
            else:
                yield word if name is None else f"{column(name)}\t{word}"

    def _hits(self, batch: Batch, answers: list[list[joins.Hit]]) -> Iterator[str]:
        given = self._given
        self.has_found |= any(answers)
        for place, hits in enumerate(answers):
            for document, name, start, end, strand, distance, context in hits:
                details: dict[str, Any] = {"strand": strand} if given.both_strands else {}
                if given.mismatches is not None or given.edits is not None:
                    details["distance"] = distance
                if given.json:
                    fields = _numbered(batch, place) | field("document", encoded(name))
                    fields |= {"document_number": document, "offset": start, "end": end, **details}
                    if context:
                        fields["text_offset"] = context[0]
                        fields |= field("text", context[1], self._alphabet)
                    yield json_line(fields)
                elif given.bed:
                    query = self._name_or_pattern(batch, place)
                    yield _row(column(encoded(name)), start, end, query, distance, strand)
                else:
                    is_named = given.with_filename or self._has_several_documents
                    names = [column(encoded(name))] if is_named else []
                    texts = [column(context[1], self._alphabet)] if context else []
                    yield _row(*self._label(batch, place), *names, start, *details.values(), *texts)

    def _symbols(self, batch: Batch, answers: list[joins.Continuations]) -> Iterator[str]:
        for place, (context, pairs) in enumerate(answers):
            # Every symbol follows the empty pattern, but sidx gives an empty line no answer.
            for symbol, count in pairs if batch.texts[place] else ():
                self.has_found = True
                if self._alphabet in ID_CODES:
                    symbol = array(ID_CODES[self._alphabet], [symbol]).tobytes()
                if not self._given.json:
                    yield _row(*self._label(batch, place), count, column(symbol, self._alphabet))
                    continue
                fields = _numbered(batch, place) | {"count": count}
                fields |= field("symbol", symbol, self._alphabet)
                if self._given.backoff:
                    fields |= field("context", context, self._alphabet)
                yield json_line(fields)

    def _overlaps(self, batch: Batch, answers: list[joins.Overlap]) -> Iterator[str]:
        most = self._given.sources
        for record, (length, covered, spans) in zip(batch.records or [], answers, strict=True):
            self.has_found |= covered > 0
            share = covered / max(length, 1)
            if self._given.json:
                fields = field("name", record.name)
                fields |= {"length": length, "covered": covered, "share": share}
                if most is not None:
                    fields["spans"] = list(map(_span_fields, spans))
                yield json_line(fields)
                continue
            row = [column(record.name), length, covered, f"{share:.6f}"]
            if most is not None:
                names = {number: name for _, _, sources in spans for number, name, _ in sources}
                row.append(",".join(column(encoded(it)) for it in list(names.values())[:most]))
            yield _row(*row)

    def _keep(self, records: list[Record], answers: list[joins.Overlap]) -> None:
        for record, (length, covered, _) in zip(records, answers, strict=True):
            # Files with the same columns share one header.
            if record.header and record.header.rstrip() != self._header:
                self._header = record.header.rstrip()
                self._write_original(record.header)
            if covered / max(length, 1) < self._given.keep_below:
                self.has_found = True
                self._write_original(record.original)

    def _write_original(self, original: bytes) -> None:
        """Records that end with lines get a missing line end, so that several files make one."""
        self._out.write(b"\n" + original if self._is_line_open else original)
        kind = self._given.format or "text"
        is_lines = kind != "text" and not (kind == "auto" and self._alphabet in ID_CODES)
        self._is_line_open = is_lines and original[-1:] not in b"\r\n"

    def _label(self, batch: Batch, place: int) -> list[str | int]:
        """The column that names or numbers a pattern. A lone argument has none."""
        if len(self._given.patterns) == 1:
            return []
        name = _name(batch, place)
        return [batch.before + place + 1 if name is None else column(name)]

    def _name_or_pattern(self, batch: Batch, place: int) -> str:
        name = _name(batch, place)
        return column(bytes(batch.texts[place]), self._alphabet) if name is None else column(name)


def _row(*cells: object) -> str:
    return "\t".join(map(str, cells))


def _name(batch: Batch, place: int) -> bytes | None:
    return batch.records[place].name if batch.records and batch.records[place].is_named else None


def _query(name: bytes | None) -> dict[str, Any]:
    return {} if name is None else field("query", name)


def _numbered(batch: Batch, place: int) -> dict[str, Any]:
    return _query(_name(batch, place)) | {"pattern_number": batch.before + place + 1}


def _span_fields(span: joins.Span) -> dict[str, Any]:
    start, end, sources = span
    places = [
        field("document", encoded(name)) | {"document_number": document, "offset": offset}
        for document, name, offset in sources
    ]
    return {"start": start, "end": end, "sources": places}

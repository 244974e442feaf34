"""The same text indexed by byte, by character, by word and by term.

The patterns are phrases of three words, or of seven characters where the text has few spaces.
Queries run on one core, less start-up. Words match fewer places, so answers are not compared.
"""

import argparse
import json
import random
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from . import corpora, places, report, workload
from .timing import race, run

PATTERNS, HITS, EXTRACTED_BYTES = 50_000, 50_000, 4_000_000
PHRASE = re.compile(r"\b[A-Za-z]+ [A-Za-z]+ [A-Za-z]+\b|[\u4e00-\u9fff\u3041-\u3096]{7}")
COLUMNS = [
    "alphabet",
    "distinct symbols",
    "size (%)",
    "of which alphabet (%)",
    "build (ns/byte)",
    "count (ns/pattern)",
    "locate (ns/hit)",
    "extract (ns/byte)",
]


def rows(flags: argparse.Namespace, text: Path, work: Path) -> Iterator[list[str | float]]:
    size, index = text.stat().st_size, work / "index"
    phrases = PHRASE.findall(text.read_text("utf-8", "replace"))
    patterns = [phrase.encode() for phrase in random.Random(1).choices(phrases, k=PATTERNS)]

    def nanoseconds(verb: str, lines: list[bytes], trivial: bytes) -> float:
        job, start_up = (
            [flags.sidx, verb, index, "-f", workload.write_lines(work / name, content)]
            for name, content in [("job", lines), ("trivial", [trivial])]
        )
        return 1e9 * race({verb: job}, flags.rounds, start_ups={verb: start_up})[verb].seconds

    for alphabet in ["bytes", "chars", "words", "terms"]:
        built = run([flags.sidx, "build", "-q", "--alphabet", alphabet, text, "-o", index], None)
        info = json.loads(run([flags.sidx, "info", "--json", index]).output)
        sections = {section["name"]: section["bytes"] for section in info["sections"]}
        count = [flags.sidx, "count", index, "-f", workload.write_lines(work / "all", patterns)]
        rare, hits = workload.with_hits(patterns, run(count).output, HITS)
        extracted = min(size, EXTRACTED_BYTES)
        yield [
            alphabet,
            info["distinct_symbols"],
            100 * info["file_bytes"] / size,
            100 * sections["alphabet"] / size,
            1e9 * built.seconds / size,
            nanoseconds("count", patterns, rare[0]) / PATTERNS,
            nanoseconds("locate", rare, rare[0]) / hits,
            nanoseconds("extract", [b"0+%d" % extracted], b"0+1") / extracted,
        ]


def main() -> None:
    parser = places.parser(__doc__)
    parser.add_argument("corpora", nargs="*", default=["english", "cjk"], help="names or files")
    flags = parser.parse_args()
    results = {}
    print(report.hardware())
    for text in map(corpora.corpus, flags.corpora):
        with tempfile.TemporaryDirectory() as work:
            table = list(rows(flags, text, Path(work)))
        report.print_table(text.name, COLUMNS, table)
        results[text.name] = [dict(zip(COLUMNS, row, strict=True)) for row in table]
    report.write_json(flags.json, corpora=results)


if __name__ == "__main__":
    main()

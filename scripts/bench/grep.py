"""`sidx count` and `sidx grep` beside ripgrep, and `sidx extract` beside `zstd -d`.

Times are of whole processes on all cores, with the file cache warm. Outputs must agree.

count      Words drawn from the corpus, rare and frequent, and long stretches of its lines.
selective  Words drawn from it that have up to 20 hits, and regular expressions that do in `kernel`.
hits       Words with more and more hits, by each way of searching.
scans      Reading a fiftieth of each index, times 50, and the hits at which sidx turns to a scan.
extract    The whole of an index built --with-text.

`--only` with no name just builds the indexes.

Both programs depend on the size of the pages in which their file is cached, so the script sets it.
By default the text is in small pages, as unpacking it leaves it, and the index is in huge pages, as
`sidx build` leaves it.
"""

import argparse
import json
import mmap
import os
import random
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from . import corpora, places, report, workload
from .timing import Command, race, run

Row = list[str | float | None]

DRAWN, FEW_HITS = 4000, 20
LONG_LITERALS = [40, 160]
REGEXES = [
    r"spin_(un)?lock_bh\(&\w+->tx_queue_lock",
    r"^static int \w+_probe\(struct w1_",
    r"\w+_trylock\(&\w+->(gc|xattr)_\w+\)",
    r"(?i)\bkludgy\b",
    r"TODO.{1,60}someday",
    r"[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}:[0-9]{2}Z",
    r"[qz]{6}",
]


@dataclass
class Bench:
    sidx: Path
    text: Path
    rounds: int
    index: Path
    with_text: Path
    packed: Path

    def words(self, seed: int) -> dict[str, int]:
        """Words from random places in the text, and their numbers of hits."""
        rng = random.Random(seed)
        drawn: dict[bytes, None] = {}
        with self.text.open("rb") as text:
            for _ in range(DRAWN):
                text.seek(rng.randrange(self.text.stat().st_size))
                if word := re.search(rb"\W(\w{4,40})\W", text.read(200)):
                    drawn[word[1]] = None
        with tempfile.TemporaryDirectory() as work:
            file = workload.write_lines(Path(work, "words"), list(drawn))
            counts = run([self.sidx, "count", self.index, "-f", file]).output.split()
        return {word.decode(): int(count) for word, count in zip(drawn, counts, strict=True)}

    def milliseconds(self, *commands: Command) -> tuple[list[float], bytes]:
        """The median time of each command, and the output of the last."""
        runs = race({str(n): it for n, it in enumerate(commands)}, self.rounds, cores=None)
        return [1e3 * it.seconds for it in runs.values()], runs[str(len(commands) - 1)].output

    def ripgrep(self, *flags: str) -> Command:
        return ["rg", "--no-config", "--text", *flags, self.text]

    def stretch(self, length: int, rng: random.Random) -> str:
        """Printable text from a random line, with no overlap."""
        with self.text.open("rb") as text:
            for _ in range(DRAWN):
                text.seek(rng.randrange(self.text.stat().st_size))
                for found in re.findall(rb"(?:[!-~] ?){%d}" % length, text.read(1 << 16)):
                    if not can_overlap(stretch := str(found[:length], "ascii")):
                        return stretch
        sys.exit(f"{self.text} has too few lines of {length} printable bytes")

    def count(self, words: dict[str, int], seed: int) -> Iterator[Row]:
        able = sorted((it for it in words if not can_overlap(it)), key=words.__getitem__)
        literals = {f"`{it}`": it for it in (able[(len(able) - 1) * n // 4] for n in range(5))}
        rng = random.Random(seed)
        literals |= {f"{length} bytes": self.stretch(length, rng) for length in LONG_LITERALS}
        for shown, literal in literals.items():
            command: Command = [self.sidx, "count", self.index, "--", literal]
            theirs = self.ripgrep("--count-matches", "-F", "--", literal)
            (ours, rg), output = self.milliseconds(command, theirs)
            yield [shown, int(output), ours, rg, rg / ours]
        yield ["the program `true`", None, self.milliseconds(["true"])[0][0], None, None]

    def selective(self, words: dict[str, int]) -> Iterator[Row]:
        literals = [nearest(words, hits, most=FEW_HITS) for hits in (1, 5, 10, FEW_HITS)]
        for pattern in literals + REGEXES:
            shown = pattern.replace("|", r"\|")
            row: Row = [f"`{shown}`"]
            for flags in [[pattern], ["-n", pattern]]:
                command: Command = [self.sidx, "grep", self.index, *flags]
                (ours, rg), output = self.milliseconds(command, self.ripgrep(*flags))
                row += [ours, rg, rg / ours]
            yield [*row, output.count(b"\n")]

    def hits(self, words: dict[str, int]) -> Iterator[Row]:
        for hits in (100, 1_000, 10_000, 30_000, 100_000, 300_000):
            word = nearest(words, hits)
            searches: list[Command] = [
                [self.sidx, "grep", index, "--strategy", strategy, word]
                for index, strategy in [
                    (self.index, "literal"),
                    (self.with_text, "literal"),
                    (self.with_text, "scan"),
                ]
            ]
            yield [f"`{word}`", words[word], *self.milliseconds(*searches, self.ripgrep(word))[0]]

    def scans(self, words: dict[str, int]) -> Iterator[Row]:
        word, text_bytes = nearest(words, 1), self.text.stat().st_size
        part = f"{text_bytes // 2}+{text_bytes // 50}"
        for name, index in [("default", self.index), ("--with-text", self.with_text)]:
            plan = json.loads(run([self.sidx, "grep", index, word, "--json", "--explain"]).output)
            seconds = 50 * run([self.sidx, "extract", index, part], None, keep_output=False).seconds
            size = 100 * index.stat().st_size / text_bytes
            yield [name, size, 1e3 * seconds, plan["break_even"]]

    def extract(self) -> Iterator[Row]:
        commands: list[Command] = [
            [self.sidx, "extract", self.with_text],
            ["zstd", "-dc", self.packed],
        ]
        with subprocess.Popen(commands[0], stdout=subprocess.PIPE) as extracting:
            subprocess.run(["cmp", "-", self.text], stdin=extracting.stdout, check=True)
        for cores in (1, None):
            turns = [
                [run(command, cores, keep_output=False).seconds for command in commands]
                for _ in range(self.rounds)
            ]
            ours, zstd = (1e3 * median(times) for times in zip(*turns, strict=True))
            yield [cores or "all", ours, zstd, ours / zstd]


def can_overlap(literal: str) -> bool:
    """ripgrep counts no overlaps, so its count of such a literal may be another."""
    return any(literal.endswith(literal[:n]) for n in range(1, len(literal)))


def nearest(words: dict[str, int], hits: int, most: int | None = None) -> str:
    able = (word for word, count in words.items() if most is None or count <= most)
    return min(able, key=lambda word: max(words[word] / hits, hits / words[word]))


def load(path: Path, *, small_pages: bool) -> None:
    """Reads a file into the cache afresh, in pages of 4 KiB or, where Linux can, of 2 MiB."""
    with path.open("rb", buffering=0) as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        if small_pages:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_RANDOM)
            while file.read(1 << 22):
                pass
            return
        with mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as mapped:
            mapped.madvise(mmap.MADV_HUGEPAGE)
            for offset in range(0, len(mapped), mmap.PAGESIZE):
                _ = mapped[offset]


def prepare(flags: argparse.Namespace) -> Bench:
    text = corpora.corpus(flags.corpus)
    indexes = []
    for build_flags in [[], ["--with-text"]]:
        index = places.cached("indexes", ".".join([text.name, *build_flags, "sidx"]))
        if not ((flags.reuse and index.exists()) or places.is_fresh(index, flags.sidx, text)):
            run([flags.sidx, "build", "-q", text, *build_flags, "-o", index], cores=None)
        load(index, small_pages="index" in flags.small_pages)
        indexes.append(index)
    load(text, small_pages="text" in flags.small_pages)
    packed = places.cached("indexes", f"{text.name}.zst")
    if not places.is_fresh(packed, text):
        run(["zstd", "-qf", text, "-o", packed], cores=None)
    return Bench(flags.sidx, text, flags.rounds, indexes[0], indexes[1], packed)


def main() -> None:
    names = ["count", "selective", "hits", "scans", "extract"]
    parser = places.parser(__doc__)
    parser.add_argument("--corpus", default="kernel", help="a name or a file")
    parser.add_argument("--only", nargs="*", choices=names, default=names)
    parser.add_argument("--reuse", action="store_true", help="keep indexes of an older binary")
    parser.add_argument("--small-pages", nargs="*", choices=["text", "index"], default=["text"])
    parser.add_argument("--seed", type=int, default=1)
    flags = parser.parse_args()

    bench = prepare(flags)
    words = bench.words(flags.seed)
    versus = ["sidx (ms)", "rg (ms)", "x"]
    strategies = ["index (ms)", "index, with text (ms)", "scan, with text (ms)", "rg (ms)"]
    tables = {
        "count": (["literal", "hits", *versus], bench.count(words, flags.seed)),
        "selective": (
            ["pattern", *versus, *(f"-n: {it}" for it in versus), "lines"],
            bench.selective(words),
        ),
        "hits": (["word", "hits", *strategies], bench.hits(words)),
        "scans": (["index", "% of text", "scan (ms)", "break-even"], bench.scans(words)),
        "extract": (["cores", "sidx (ms)", "zstd -d (ms)", "ratio"], bench.extract()),
    }
    print(report.hardware())
    results = {}
    for name in flags.only:
        columns, rows = tables[name][0], list(tables[name][1])
        report.print_table(name, columns, rows)
        results[name] = [dict(zip(columns, row, strict=True)) for row in rows]
    report.write_json(flags.json, corpus=bench.text.name, tables=results)


if __name__ == "__main__":
    main()

"""`sidx count` and `sidx grep` beside ripgrep and `rg -z`, and `sidx extract` beside `zstd -d`.

Times are of whole processes on all cores, with the file cache warm. Outputs must agree.

count      Words drawn from the corpus, rare and frequent, and long stretches of its lines.
selective  Words drawn from it that have up to 20 hits, and regular expressions that do in `kernel`.
hits       Words with more and more hits, by each way of searching.
scans      Reading a fiftieth of each index, times 50, and the hits at which sidx turns to a scan.
extract    The whole of an index built --with-text.
sizes      The text, its index, and the file of `zstd -3`.
packed     `grep` with its usual flags beside `rg -z` on that file: wall time, CPU time and peak
           memory. The words are those of --words, or a rare, a middling and a common one. Both
           write to a file. The memory of `rg -z` is that of the larger of its two processes.

An index is built when a table first needs it. `sizes` and `packed` need only the default one, for
which --index may stand.

Both programs depend on the size of the pages in which their file is cached, so the script sets it.
By default the text is in small pages, as unpacking it leaves it, and the index is in huge pages, as
`sidx build` leaves it.
"""

import argparse
import functools
import json
import mmap
import os
import random
import re
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from . import corpora, places, report, workload
from .timing import Command, costs, race, run

Row = list[str | float | None]

DRAWN, FEW_HITS = 4000, 20
PACKED_FLAGS = ["-n", "-ci", "-C3", "-cv", "-o"]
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
    flags: argparse.Namespace

    @functools.cached_property
    def index(self) -> Path:
        return self.loaded(self.flags.index or self.built())

    @functools.cached_property
    def with_text(self) -> Path:
        return self.loaded(self.built("--with-text"))

    @functools.cached_property
    def plain(self) -> Path:
        return load(self.text, small_pages="text" in self.flags.small_pages)

    @functools.cached_property
    def zstd(self) -> Path:
        return corpora.packed(self.text, "zstd", "zst")

    def built(self, *flags: str) -> Path:
        index = places.cached("indexes", ".".join([self.text.name, *flags, "sidx"]))
        is_kept = self.flags.reuse and index.exists()
        if not (is_kept or places.is_fresh(index, self.sidx, self.text)):
            run([self.sidx, "build", "-q", self.text, *flags, "-o", index], cores=None)
        return index

    def loaded(self, index: Path) -> Path:
        return load(index, small_pages="index" in self.flags.small_pages)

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
        return ["rg", "--no-config", "--text", *flags, self.plain]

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
            ["zstd", "-dc", self.zstd],
        ]
        costs(commands, 1, same_output=True)
        for cores in (1, None):
            ours, zstd = costs(commands, self.rounds, cores, same_output=False)
            yield [
                cores or "all",
                1e3 * ours.seconds,
                1e3 * zstd.seconds,
                ours.seconds / zstd.seconds,
            ]

    def sizes(self) -> Iterator[Row]:
        for name, file in [("text", self.text), ("sidx", self.index), ("zstd -3", self.zstd)]:
            size = file.stat().st_size
            yield [name, size / 1e6, 100 * size / self.text.stat().st_size]

    def packed(self, words: dict[str, int]) -> Iterator[Row]:
        most = max(words.values())
        drawn = [nearest(words, hits) for hits in (FEW_HITS, max(most // 100, 1), most)]
        rg: Command = ["rg", "--no-config", "--text", "--include-zero", "-z"]
        for word in self.flags.words or drawn:
            hits = int(run([self.sidx, "count", self.index, "--", word]).output)
            for flag in self.flags.flags.split():
                query = [flag, "-F", "--", word]
                commands = [[self.sidx, "grep", self.index, *query], [*rg, *query, self.zstd]]
                ours, theirs = costs(commands, self.rounds, same_output=True)
                times = [ours.seconds, theirs.seconds, ours.cpu_seconds, theirs.cpu_seconds]
                figures = [*(1e3 * it for it in times), ours.peak / 1e6, theirs.peak / 1e6]
                yield [f"`{flag} {word}`", hits, *figures, ours.cpu_seconds / theirs.cpu_seconds]


def can_overlap(literal: str) -> bool:
    """ripgrep counts no overlaps, so its count of such a literal may be another."""
    return any(literal.endswith(literal[:n]) for n in range(1, len(literal)))


def nearest(words: dict[str, int], hits: int, most: int | None = None) -> str:
    able = (word for word, count in words.items() if most is None or count <= most)
    return min(able, key=lambda word: max(words[word] / hits, hits / words[word]))


def load(path: Path, *, small_pages: bool) -> Path:
    """Reads a file into the cache afresh, in pages of 4 KiB or, where Linux can, of 2 MiB."""
    with path.open("rb", buffering=0) as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        if small_pages:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_RANDOM)
            while file.read(1 << 22):
                pass
            return path
        with mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as mapped:
            mapped.madvise(mmap.MADV_HUGEPAGE)
            for offset in range(0, len(mapped), mmap.PAGESIZE):
                _ = mapped[offset]
    return path


def main() -> None:
    names = ["count", "selective", "hits", "scans", "extract", "sizes", "packed"]
    parser = places.parser(__doc__)
    parser.add_argument("--corpus", default="kernel", help="a name or a file")
    parser.add_argument("--index", type=Path, help="an index of it, in place of the default one")
    parser.add_argument("--words", nargs="+", help="the words of `packed`")
    parser.add_argument("--flags", default=" ".join(PACKED_FLAGS), help="as in --flags='-n -o'")
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("--reuse", action="store_true", help="keep indexes of an older binary")
    parser.add_argument("--small-pages", nargs="*", choices=["text", "index"], default=["text"])
    parser.add_argument("--seed", type=int, default=1)
    flags = parser.parse_args()

    bench = Bench(flags.sidx, corpora.corpus(flags.corpus), flags.rounds, flags)
    words = bench.words(flags.seed)
    versus = ["sidx (ms)", "rg (ms)", "x"]
    strategies = ["index (ms)", "index, with text (ms)", "scan, with text (ms)", "rg (ms)"]
    figures = ["wall (ms)", "CPU (ms)", "peak (MB)"]
    beside = [f"{tool}, {figure}" for figure in figures for tool in ["sidx", "rg -z"]]
    tables = {
        "count": (["literal", "hits", *versus], bench.count(words, flags.seed)),
        "selective": (
            ["pattern", *versus, *(f"-n: {it}" for it in versus), "lines"],
            bench.selective(words),
        ),
        "hits": (["word", "hits", *strategies], bench.hits(words)),
        "scans": (["index", "% of text", "scan (ms)", "break-even"], bench.scans(words)),
        "extract": (["cores", "sidx (ms)", "zstd -d (ms)", "ratio"], bench.extract()),
        "sizes": (["file", "MB", "% of text"], bench.sizes()),
        "packed": (["query", "hits", *beside, "CPU, over rg -z"], bench.packed(words)),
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

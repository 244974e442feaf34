"""`overlap` beside `match`, and `dedup` beside the build of its index.

overlap  The three files of the benchmark of `match`, cut into records of 1,000 bytes, against an
         index without the tree. `match` gets each file whole, and an index with the tree. Whole
         processes on one core, less the start-up of a run on one byte. It stops if the two
         disagree on what is covered of a whole file.
dedup    A build and then a deduplication of each corpus, on all cores, both under --memory if that
         is given. Each is one whole process, run once.
growth   The same on a tenth of one corpus and on all of it, under one --memory.
next     `next` after an empty context on an index of words, by --top, less the time of a `count`.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

from . import corpora, dawg, places, report
from .timing import Command, race, run, run_with_peak

Row = list[str | float | None]

RECORD_BYTES, WINDOWS = 1_000, ["20", "50"]
DEDUPLICATED = ["english", "sources", "history"]
GROWN, GROWTH_MEMORY = "sources", "200M"
TOPS = ["1", "10", "1000", "1000000000"]
DEDUP_COLUMNS = [
    "corpus",
    "MB",
    "shards",
    "build (s)",
    "dedup (s)",
    "dedup / build",
    "build (peak MB)",
    "dedup (peak MB)",
    "removed (%)",
]


def indexed(sidx: Path, text: Path, kind: str, flags: Command) -> Path:
    index = places.cached("indexes", f"{text.name}.{kind}")
    if not places.is_fresh(index, sidx, text):
        run([sidx, "build", "-q", text, *flags, "-o", index], cores=None)
    return index


def as_records(file: Path) -> Path:
    """JSON Lines of the file's records. A byte that is not UTF-8 becomes a question mark."""

    def lines() -> Iterator[bytes]:
        whole = file.read_bytes()
        for start in range(0, len(whole), RECORD_BYTES):
            text = whole[start : start + RECORD_BYTES].decode(errors="replace")
            yield json.dumps({"text": text.replace("\ufffd", "?")}).encode() + b"\n"

    return corpora.made(f"{file.name}.jsonl", lines)


def overlap(sidx: Path, matcher: Path, name: str, rounds: int) -> Iterator[Row]:
    text, files = dawg.workloads(name)
    plain, tree = indexed(sidx, text, "plain", []), indexed(matcher, text, "tree", ["--tree"])
    one_byte = corpora.made("one-byte", lambda: [b"A"])

    def commands(file: Path, window: str) -> dict[str, Command]:
        records: Command = [as_records(file), "--format", "jsonl"]
        return {
            "overlap": [sidx, "overlap", plain, *records, "--min-len", window],
            "match": [matcher, "match", tree, file, "--raw", "--min-len", window],
        }

    def covered(command: Command) -> int:
        return int(json.loads(run([*command, "--json"]).output)["covered"])

    for window in WINDOWS if rounds else []:
        for kind, file in files.items():
            timed, start_ups = commands(file, window), commands(one_byte, window)
            whole = covered([sidx, "overlap", plain, file, "--raw", "--min-len", window])
            if whole != covered([*timed["match"], "--coverage"]):
                sys.exit(f"{file}: overlap and match disagree on windows of {window}")
            runs = race(timed, rounds, start_ups=start_ups, same_output=False)
            ours, theirs = (it.seconds * 1e9 / file.stat().st_size for it in runs.values())
            yield [f"{name}, {kind}", window, ours, theirs, theirs / ours]


def dedup(sidx: Path, text: Path, memory: str | None) -> Row:
    index, size = places.cached("indexes", "dedup.sidx"), text.stat().st_size
    budget = ["--memory", memory] if memory else []
    built, build_peak = run_with_peak([sidx, "build", "-q", text, "-o", index, *budget])
    shards = json.loads(run([sidx, "info", "--json", index]).output)["shards"]
    deduplicated, peak = run_with_peak([sidx, "dedup", index, *budget])
    index.unlink()
    stretches = (line.split(b"\t")[1:] for line in deduplicated.output.splitlines())
    removed = sum(int(end) - int(start) for start, end in stretches)
    times = [built.seconds, deduplicated.seconds, deduplicated.seconds / built.seconds]
    peaks = [build_peak / 1e6, peak / 1e6]
    return [text.name, size / 1e6, shards, *times, *peaks, 100 * removed / size]


def growth(sidx: Path, text: Path, memory: str) -> list[Row]:
    def tenth() -> Iterator[bytes]:
        with text.open("rb") as file:
            yield file.read(text.stat().st_size // 10)

    return [dedup(sidx, it, memory) for it in [corpora.made(f"{text.name}-tenth", tenth), text]]


def continuations(sidx: Path, text: Path, rounds: int) -> Row:
    index, absent = indexed(sidx, text, "words", ["--alphabet", "words"]), "qqqzzz"
    commands: dict[str, Command] = {
        top: [sidx, "next", index, absent, "--backoff", "--top", top] for top in TOPS
    }
    start_up: Command = [sidx, "count", index, absent]
    runs = race(commands, rounds, start_ups=dict.fromkeys(TOPS, start_up), same_output=False)
    return [text.name, *(it.seconds * 1e3 for it in runs.values())]


def main() -> None:
    flags = places.parser(__doc__)
    parts = ["overlap", "dedup", "growth", "next"]
    flags.add_argument("corpora", nargs="*", help="names or files [default: by the part]")
    flags.add_argument("--only", nargs="+", choices=parts, default=parts)
    flags.add_argument("--memory", metavar="SIZE", help=f"[default for growth: {GROWTH_MEMORY}]")
    flags.add_argument("--matcher", type=Path, help="another binary, for `match` and its index")
    flags.epilog = "With --rounds 0, overlap only builds the indexes."
    given = flags.parse_args()
    tables = report.Tables()
    print(report.hardware())
    if "overlap" in given.only:
        names, matcher = given.corpora or dawg.MATCHED, given.matcher or given.sidx
        rows = [row for it in names for row in overlap(given.sidx, matcher, it, given.rounds)]
        tables.show(
            "overlap, ns/byte", ["file", "window", "overlap", "match", "match / overlap"], rows
        )
    if "dedup" in given.only:
        texts = map(corpora.corpus, given.corpora or DEDUPLICATED)
        tables.show("dedup", DEDUP_COLUMNS, [dedup(given.sidx, it, given.memory) for it in texts])
    if "growth" in given.only:
        texts, memory = map(corpora.corpus, given.corpora or [GROWN]), given.memory or GROWTH_MEMORY
        rows = [row for text in texts for row in growth(given.sidx, text, memory)]
        tables.show(f"dedup under --memory {memory}", DEDUP_COLUMNS, rows)
    if "next" in given.only:
        texts = map(corpora.corpus, given.corpora or ["english"])
        rows = [continuations(given.sidx, text, given.rounds) for text in texts]
        tables.show("next, ms", ["corpus", *(f"--top {top}" for top in TOPS)], rows)
    report.write_json(given.json, **tables.by_title)


if __name__ == "__main__":
    main()

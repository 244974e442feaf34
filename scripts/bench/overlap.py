"""`overlap` beside `match`, and `dedup` beside the build of its index.

overlap  The three files of the benchmark of `match`, cut into records of 1,000 bytes, against an
         index without the tree. `match` gets each file whole, and an index with the tree. Whole
         processes on one core, less the start-up of a run on one byte. It stops if the two
         disagree on what is covered of a whole file.
clean    `overlap --keep-clean --to` over a corpus in records of 1,400 bytes, as jsonl.zst and as
         Parquet, on all cores. The index has 5,000 questions of 5 to 100 words from the corpus's
         held-out end, of which 240 are planted. The least times of the rounds. It needs pyarrow.
dedup    A build and then a deduplication of each corpus, on all cores, both under --memory if that
         is given. Each is one whole process, run once.
growth   The same on a tenth of one corpus, on a third and on all of it, under one --memory.
next     `next` after an empty context on an index of words, by --top, less the time of a `count`.
"""

import json
import random
import sys
import tempfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from . import corpora, dawg, places, report
from .timing import Command, race, run, run_with_peak

Row = list[str | float | None]

RECORD_BYTES, WINDOWS = 1_000, ["20", "50"]
DEDUPLICATED = ["english", "sources", "history"]
GROWN, GROWTH_MEMORY = "sources", "200M"
PAGE_BYTES, HELD_OUT_BYTES, QUESTIONS, PLANTED = 1_400, 2_000_000, 5_000, 240
CLEAN_COLUMNS = ["file", "alphabet", "dropped", "wall (s)", "CPU (s)", "MB of text a CPU second"]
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


def write_crawl(text: Path, folder: Path) -> int:
    """Writes `tests.jsonl`, `crawl.jsonl.zst` and `crawl.parquet`, and gives the bytes of text."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    whole, rng = text.read_bytes().decode(errors="ignore"), random.Random(1)
    whole, words = whole[:-HELD_OUT_BYTES], iter(whole[-HELD_OUT_BYTES:].split())
    questions = [" ".join(islice(words, rng.randint(5, 100))) for _ in range(QUESTIONS)]
    pages = [whole[start : start + PAGE_BYTES] for start in range(0, len(whole), PAGE_BYTES)]
    for number, question in zip(rng.sample(range(len(pages)), PLANTED), questions, strict=False):
        pages[number] += f" {question}"
    rows = [{"id": n, "url": f"https://example.org/{n}", "text": it} for n, it in enumerate(pages)]
    (folder / "tests.jsonl").write_text(
        "".join(json.dumps({"text": it}) + "\n" for it in questions)
    )
    with pa.output_stream(folder / "crawl.jsonl.zst") as out:
        out.write("".join(json.dumps(it) + "\n" for it in rows).encode())
    pq.write_table(pa.Table.from_pylist(rows), folder / "crawl.parquet")
    return sum(len(it.encode()) for it in pages)


def clean(sidx: Path, text: Path, rounds: int) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        size, index = write_crawl(text, folder), folder / "tests.sidx"
        for alphabet in ["words", "terms", "bytes"]:
            run([sidx, "build", "-q", folder / "tests.jsonl", "--alphabet", alphabet, "-o", index])
            for file in ["crawl.jsonl.zst", "crawl.parquet"]:
                runs = []
                for _ in range(max(rounds, 1)):
                    with tempfile.TemporaryDirectory() as to:
                        line: Command = [sidx, "overlap", index, folder / file, "--keep-clean"]
                        runs.append(run([*line, "--to", to], cores=None, show_notes=False))
                wall, cpu = min(it.seconds for it in runs), min(it.cpu_seconds for it in runs)
                dropped = str(runs[0].output.count(b"\n"))
                yield [f"{text.name}, {file}", alphabet, dropped, wall, cpu, size / 1e6 / cpu]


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
    def part(divisor: int) -> Path:
        def start() -> Iterator[bytes]:
            with text.open("rb") as file:
                yield file.read(text.stat().st_size // divisor)

        return corpora.made(f"{text.name}-1-in-{divisor}", start)

    return [dedup(sidx, it, memory) for it in [part(10), part(3), text]]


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
    parts = ["overlap", "clean", "dedup", "growth", "next"]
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
    if "clean" in given.only:
        texts = map(corpora.corpus, given.corpora or ["english"])
        rows = [row for text in texts for row in clean(given.sidx, text, given.rounds)]
        tables.show("overlap --keep-clean --to", CLEAN_COLUMNS, rows)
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

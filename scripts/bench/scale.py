"""How build time, memory and query time grow with the size of the text and with its shards.

sizes   Prefixes of the corpus, each in one shard.
shards  The longest of those prefixes, cut into more and more shards.
hits    The peak memory of one locate with very many hits.

Builds use all cores. Queries are those of the main benchmark, with fewer patterns, on one core.
"""

import argparse
import json
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

from . import corpora, places, report, workload
from .timing import Command, race, run, run_with_peak

PATTERNS, HITS = 20_000, 50_000
COLUMNS = [
    "text (MB)",
    "shards",
    "size (%)",
    "build (ns/byte)",
    "peak (MB)",
    "first (ms)",
    "count (ns/byte)",
    "locate (ns/hit)",
]
Row = list[float]


def measure(flags: argparse.Namespace, text: bytes, shards: int, work: Path) -> Row:
    file, index = work / "text", work / "index"
    file.write_bytes(text)
    # A shard may end a little early, at the end of a line.
    shard_size = f"--shard-size={len(text) // shards * 1002 // 1000}"
    built, peak = run_with_peak(
        [flags.sidx, "build", "-q", "--json", shard_size, file, "-o", index]
    )
    summary = json.loads(built.output)

    patterns = workload.patterns(text, PATTERNS, random.Random(1))
    many = workload.write_lines(work / "many", patterns)
    rare, hits = workload.with_hits(
        patterns, run([flags.sidx, "count", index, "-f", many]).output, HITS
    )
    jobs = {
        "first": ("count", workload.write_lines(work / "one", rare[:1])),
        "count": ("count", many),
        "locate": ("locate", workload.write_lines(work / "rare", rare)),
    }
    commands = {name: [flags.sidx, verb, index, "-f", job] for name, (verb, job) in jobs.items()}
    start_ups: dict[str, Command] = dict.fromkeys(jobs, commands["first"])
    start_ups["first"] = ["true"]
    runs = race(commands, flags.rounds, start_ups=start_ups, same_output=False)
    return [
        round(len(text) / 1e6),
        summary["shards"],
        100 * summary["file_bytes"] / len(text),
        1e9 * built.seconds / len(text),
        round(peak / 1e6),
        1e3 * runs["first"].seconds,
        1e9 * runs["count"].seconds / (PATTERNS * workload.PATTERN_BYTES),
        1e9 * runs["locate"].seconds / hits,
    ]


def many_hits(flags: argparse.Namespace, work: Path) -> Iterator[list[str | float]]:
    file, index = work / "text", work / "index"
    # Seven bytes in eight are a hit.
    noise = random.Random(1).randbytes(flags.hits * 1_000_000 * 8 // 7)
    file.write_bytes(noise.translate(b"aaaaaaab" * 32))
    run([flags.sidx, "build", "-q", file, "-o", index], cores=None)
    hits = int(run([flags.sidx, "count", index, "a"]).output)
    for order in [[], ["--unsorted"]]:
        located, peak = run_with_peak([flags.sidx, "locate", index, "a", *order], keep_output=False)
        sizes = [round(size / 1e6) for size in [index.stat().st_size, peak]]
        yield [" ".join(["locate", *order]), hits, *sizes, located.seconds]


def main() -> None:
    parser = places.parser(__doc__)
    parser.add_argument("--corpus", default="sources", help="a name or a file")
    parser.add_argument(
        "--sizes", type=int, nargs="+", default=[12, 25, 50, 100, 200], metavar="MB"
    )
    parser.add_argument("--shards", type=int, nargs="+", default=[1, 4, 16, 64])
    parser.add_argument("--hits", type=int, default=100, metavar="MILLIONS")
    tables = ["sizes", "shards", "hits"]
    parser.add_argument("--only", nargs="+", choices=tables, default=tables)
    flags = parser.parse_args()
    with corpora.corpus(flags.corpus).open("rb") as file:
        text = file.read(max(flags.sizes) * 1_000_000)

    print(report.hardware())
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        plans: dict[str, tuple[list[str], Iterator[Row | list[str | float]]]] = {
            "sizes": (COLUMNS, (measure(flags, text[: mb * 10**6], 1, work) for mb in flags.sizes)),
            "shards": (COLUMNS, (measure(flags, text, count, work) for count in flags.shards)),
            "hits": (["command", "hits", "index (MB)", "peak (MB)", "s"], many_hits(flags, work)),
        }
        results = {}
        for table in flags.only:
            columns, rows = plans[table][0], list(plans[table][1])
            report.print_table(table, columns, rows)
            results[table] = [dict(zip(columns, row, strict=True)) for row in rows]
    report.write_json(flags.json, **results)


if __name__ == "__main__":
    main()

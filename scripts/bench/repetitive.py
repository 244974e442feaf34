"""Repetitive text: the `runs` layout beside `blocks`, and what `auto` makes of it.

Builds are whole processes on all cores. Queries run on one core, less start-up, and stop if two
answers differ. Count takes patterns of 20 bytes drawn from the text, and locate those of them with
100 to 5,000 hits. Extract reads snippets of 64 bytes.
"""

import json
import random
import tempfile
from pathlib import Path

from . import corpora, places, report, workload
from .timing import race, run, run_with_peak

LAYOUTS = ["runs", "blocks", "auto"]
PATTERNS, HITS, SNIPPETS, SNIPPET_BYTES = 100_000, 500_000, 4000, 64
FEWEST_HITS, MOST_HITS = 100, 5000
COLUMNS = [
    "layout",
    "file (bytes)",
    "bytes/run",
    "build (s)",
    "peak (MB)",
    "count (ns/byte)",
    "locate (ns/hit)",
    "extract (\N{MICRO SIGN}s/snippet)",
]
Row = list[str | float]


def frequent(patterns: list[bytes], counts: bytes) -> tuple[list[bytes], int]:
    """Patterns with many hits each and about HITS in all, and the exact sum."""
    chosen, total = [], 0
    for pattern, count in zip(patterns, map(int, counts.split()), strict=True):
        if total < HITS and FEWEST_HITS <= count <= MOST_HITS:
            chosen.append(pattern)
            total += count
    return chosen, total


def measure(sidx: Path, text: Path, rounds: int, work: Path) -> tuple[int, list[Row]]:
    """The number of runs, and a row for each layout."""
    builds = {
        layout: run_with_peak([sidx, "build", "-q", text, "--layout", layout, "-o", work / layout])
        for layout in LAYOUTS
    }
    runs: int = json.loads(run([sidx, "info", "--json", work / "runs"]).output)["runs"]

    def seconds(verb: str, lines: list[bytes]) -> dict[str, float]:
        job = workload.write_lines(work / "job", lines)
        trivial = workload.write_lines(work / "trivial", lines[:1])
        results = race(
            {layout: [sidx, verb, work / layout, "-f", job] for layout in LAYOUTS},
            rounds,
            start_ups={layout: [sidx, verb, work / layout, "-f", trivial] for layout in LAYOUTS},
        )
        return {layout: result.seconds for layout, result in results.items()}

    rng, last_start = random.Random(1), text.stat().st_size - SNIPPET_BYTES
    patterns = workload.patterns(text.read_bytes(), PATTERNS, rng)
    counts = run([sidx, "count", work / "runs", "-f", workload.write_lines(work / "job", patterns)])
    located, hits = frequent(patterns, counts.output)
    snippets = [b"%d+%d" % (rng.randrange(last_start), SNIPPET_BYTES) for _ in range(SNIPPETS)]
    count, locate = seconds("count", patterns), seconds("locate", located)
    extract = seconds("extract", snippets)

    def row(layout: str) -> Row:
        size, (build, peak) = (work / layout).stat().st_size, builds[layout]
        return [
            layout,
            size,
            size / runs,
            build.seconds,
            peak / 1e6,
            1e9 * count[layout] / (PATTERNS * workload.PATTERN_BYTES),
            1e9 * locate[layout] / max(hits, 1),
            1e6 * extract[layout] / SNIPPETS,
        ]

    return runs, [row(layout) for layout in LAYOUTS]


def main() -> None:
    parser = places.parser(__doc__)
    parser.add_argument("corpora", nargs="*", default=["history", "genomes"], help="names or files")
    flags = parser.parse_args()
    print(report.hardware())
    results = {}
    for text in map(corpora.corpus, flags.corpora):
        with tempfile.TemporaryDirectory() as work:
            runs, results[text.name] = measure(flags.sidx, text, flags.rounds, Path(work))
        title = f"{text.name}: {text.stat().st_size:,} bytes, {runs:,} runs"
        report.print_table(title, COLUMNS, results[text.name])
    report.write_json(flags.json, columns=COLUMNS, corpora=results)


if __name__ == "__main__":
    main()

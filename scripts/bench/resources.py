"""What sidx gains from a second core, and what one query reads from a file that is not cached.

The batches are 1,000,000 patterns of 20 bytes, about 500,000 hits and 20,000 stretches of 512
bytes, each a whole process. The cold queries are for one pattern of 20 bytes with one hit.
"""

import os
import random
import resource
import statistics
import tempfile
from pathlib import Path

from . import corpora, places, report, workload
from .timing import Command, run

PATTERNS, HITS, STRETCHES, STRETCH_BYTES = 1_000_000, 500_000, 20_000, 512
VERBS = ["count", "locate", "extract"]


def gain(command: Command, rounds: int) -> float:
    """The time on one core over the time on two."""
    return statistics.median(
        run(command, 1).seconds / run(command, 2).seconds for _ in range(rounds)
    )


def cold_pages(command: Command, index: Path) -> int:
    """The pages of 4 KiB that `command` reads from disk once `index` has left the cache."""
    with index.open("rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_inblock
    run(command)
    return (resource.getrusage(resource.RUSAGE_CHILDREN).ru_inblock - before) // 8


def measure(sidx: Path, text: Path, rounds: int, work: Path) -> list[float]:
    index = corpora.default_index(sidx, text)

    def query(verb: str, lines: list[bytes]) -> Command:
        return [sidx, verb, index, "-f", workload.write_lines(work / verb, lines)]

    rng, size = random.Random(1), text.stat().st_size
    patterns = workload.patterns(text.read_bytes(), PATTERNS, rng)
    counts = run(query("count", patterns)).output
    ranges = [b"%d+%d" % (rng.randrange(size), STRETCH_BYTES) for _ in range(STRETCHES)]
    batches = [patterns, workload.with_hits(patterns, counts, HITS)[0], ranges]
    gains = [gain(query(verb, lines), rounds) for verb, lines in zip(VERBS, batches, strict=True)]

    unique = [it for it, count in zip(patterns, counts.split(), strict=True) if count == b"1"]
    pages = [
        statistics.median_low(cold_pages(query(verb, [line]), index) for line in lines[:5])
        for verb, lines in zip(VERBS, [unique, unique, ranges], strict=True)
    ]
    return [*gains, *pages]


def main() -> None:
    parser = places.parser(__doc__)
    parser.add_argument("corpora", nargs="*", default=corpora.STANDARD, help="names or files")
    flags = parser.parse_args()
    columns = [f"{verb}, {unit}" for unit in ["gain", "cold pages"] for verb in VERBS]
    with tempfile.TemporaryDirectory() as work:
        results = {
            text.name: measure(flags.sidx, text, flags.rounds, Path(work))
            for text in map(corpora.corpus, flags.corpora)
        }
    rows: list[list[str | float]] = [[name, *figures] for name, figures in results.items()]
    report.print_table(report.hardware(), ["corpus", *columns], rows)
    report.write_json(flags.json, columns=columns, corpora=results)


if __name__ == "__main__":
    main()

"""Two Dask workers against one, each on a core of its own. It needs `pip install '.[cluster]'`.

The corpus is cut into four parts. The workers are processes at 127.0.0.1, and share their cores
with the scheduler and the client. Starting the cluster is not timed.
"""

import argparse
import logging
import os
import random
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from distributed import Client

import sidx.cluster

from . import corpora, report

PARTS = 4
PATTERN_BYTES = 20
RECORD_BYTES = 1000
PATTERNS_A_RECORD = 100


def timed(work: Callable[[], Any], rounds: int) -> tuple[float, Any]:
    """The median seconds of `work`, and its result."""
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def measure(workers: int, text: bytes, flags: argparse.Namespace) -> dict[str, tuple[float, Any]]:
    """The time and the result of each job."""
    rng = random.Random(1)

    def drawn(count: int, length: int) -> list[bytes]:
        return [text[it : it + length] for it in rng.choices(range(len(text) - length), k=count)]

    patterns = drawn(flags.patterns, PATTERN_BYTES)
    records = drawn(flags.patterns // PATTERNS_A_RECORD, RECORD_BYTES)
    settings: dict[str, Any] = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        tempfile.TemporaryDirectory() as work,
        Client(
            n_workers=workers, threads_per_worker=1, silence_logs=logging.ERROR, **settings
        ) as client,
    ):
        for worker, core in zip(client.nthreads(), sorted(os.sched_getaffinity(0)), strict=False):
            client.submit(os.sched_setaffinity, 0, {core}, workers=worker).result()
        files = [Path(work, str(number)) for number in range(PARTS)]
        for number, file in enumerate(files):
            file.write_bytes(text[number * len(text) // PARTS : (number + 1) * len(text) // PARTS])

        def build() -> Path:
            folder = Path(tempfile.mkdtemp(dir=work))
            sidx.cluster.build(files, folder, client, part_size=1, quiet=True)
            return folder

        seconds, folder = timed(build, flags.rounds)
        index = sidx.cluster.Index(folder, client)
        index.count_many(patterns[:1])
        return {
            "build": (seconds, len(index)),
            f"count {len(patterns):,}": timed(lambda: index.count_many(patterns), flags.rounds),
            f"overlap {len(records):,}": timed(lambda: index.overlap(records), flags.rounds),
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", nargs="?", default="english", help="a corpus, or a file")
    parser.add_argument("--patterns", type=int, default=500_000)
    parser.add_argument("--rounds", type=int, default=3, help="runs behind each median")
    parser.add_argument("--json", type=Path, metavar="FILE", help="also write the figures here")
    flags = parser.parse_args()

    text = corpora.corpus(flags.corpus).read_bytes()
    one, two = measure(1, text, flags), measure(2, text, flags)
    if any(one[job][1] != two[job][1] for job in one):
        sys.exit("the answers of one worker and of two differ")
    print(report.hardware())
    tables = report.Tables()
    rows = [(job, one[job][0], two[job][0], one[job][0] / two[job][0]) for job in one]
    tables.show(Path(flags.corpus).name, ["job", "one worker (s)", "two (s)", "gain"], rows)
    report.write_json(flags.json, tables=tables.by_title)


if __name__ == "__main__":
    main()

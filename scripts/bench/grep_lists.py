"""`sidx grep -F -f` beside GNU grep, for long lists of words.

A list is drawn from the distinct words of the corpus, and filled up with made-up ones. Times are
whole processes on all cores, with the file cache warm. GNU grep runs in the C locale, where it is
fastest, and so the words are ASCII. With -w it can take many minutes, so it is stopped after 30
seconds. Both count the lines, and the counts are printed.
"""

import os
import random
import re
import string
import subprocess
import tempfile
import time
from pathlib import Path

from . import corpora, places, report, workload
from .timing import Command, race, run

SEARCHES = [(1_000, "-iw"), (50_000, "-iw"), (50_000, "-w"), (1_000_000, "-w"), (1_000_000, "-i")]
PATIENCE_SECONDS = 30


def words(known: list[bytes], count: int) -> list[bytes]:
    rng = random.Random(count)
    drawn = rng.sample(known, min(count, len(known)))
    letters = string.ascii_lowercase.encode()
    return drawn + [bytes(rng.choices(letters, k=10)) for _ in range(count - len(drawn))]


def by_grep(command: Command) -> tuple[int | None, float | str]:
    """The count that `command` prints and its time, unless it takes too long."""
    start = time.perf_counter()
    try:
        done = subprocess.run(command, capture_output=True, timeout=PATIENCE_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        return None, f"over {PATIENCE_SECONDS}"
    return int(done.stdout), time.perf_counter() - start


def main() -> None:
    parser = places.parser(__doc__)
    parser.add_argument("corpus", nargs="?", default="english")
    flags = parser.parse_args()
    os.environ["LC_ALL"] = "C"
    text, index = corpora.corpus(flags.corpus), places.cached("indexes", f"{flags.corpus}.sidx")
    if not places.is_fresh(index, flags.sidx):
        run([flags.sidx, "build", "-q", text, "-o", index], cores=None)
    known = sorted(set(re.findall(rb"[A-Za-z]{4,}", text.read_bytes())))
    print(report.hardware())

    def measure(search: tuple[int, str]) -> list[str | float | None]:
        count, options = search
        with tempfile.TemporaryDirectory() as work:
            file = workload.write_lines(Path(work, "words"), words(known, count))
            search_by_sidx: Command = [flags.sidx, "grep", index, "-Fc", options, "-f", file]
            ours = race({"sidx": search_by_sidx}, flags.rounds, cores=None)["sidx"]
            lines, seconds = by_grep(["grep", "-aFc", options, "-f", file, text])
        return [count, f"`{options}`", int(ours.output), lines, ours.seconds, seconds]

    rows = [measure(search) for search in SEARCHES]
    columns = ["words", "flags", "lines", "lines by grep", "sidx (s)", "grep (s)"]
    report.print_table(f"Lists of words in `{flags.corpus}`", columns, rows)
    report.write_json(flags.json, columns=columns, rows=rows)


if __name__ == "__main__":
    main()

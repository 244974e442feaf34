"""`sidx grep -F --edits 2` beside tre-agrep and `ugrep -Z`, for phrases of 20 characters.

Each phrase starts at a word at a random place of the corpus, and then has two characters changed.
Times are whole processes on one core, with the file cache warm. sidx must print the lines that
tre-agrep does. ugrep's lines are not compared, as it allows no edit of the first character.
"""

import os
import random
import re
import statistics
import string
import sys
from pathlib import Path

from . import corpora, places, report
from .timing import Command, race, run

LENGTH, EDITS = 20, 2


def phrases(text: Path, count: int) -> list[str]:
    rng = random.Random(1)
    found: list[str] = []
    with text.open("rb") as file:
        while len(found) < count:
            file.seek(rng.randrange(text.stat().st_size))
            drawn = re.search(rb"\W(\w[ -~]{%d})" % (LENGTH - 1), file.read(200))
            # Padding is no phrase that anybody searches for.
            if drawn and b"  " not in drawn[1]:
                letters = list(drawn[1].decode())
                for place in rng.sample(range(LENGTH), EDITS):
                    letters[place] = rng.choice(string.ascii_lowercase)
                found.append("".join(letters))
    return found


def main() -> None:
    parser = places.parser(__doc__)
    parser.add_argument("corpus", nargs="?", default="sources")
    parser.add_argument("--phrases", type=int, default=20)
    parser.add_argument(
        "--checked", type=int, default=3, help="the phrases that tre-agrep, which is slow, gets too"
    )
    flags = parser.parse_args()
    os.environ["LC_ALL"] = "C.UTF-8"
    text, index = corpora.corpus(flags.corpus), places.cached("indexes", f"{flags.corpus}.sidx")
    if not places.is_fresh(index, flags.sidx):
        run([flags.sidx, "build", "-q", text, "-o", index], cores=None)
    print(report.hardware())

    rows: list[list[str | float | None]] = []
    ratios: dict[str, list[float]] = {"ugrep": [], "tre-agrep": []}
    for number, phrase in enumerate(phrases(text, flags.phrases)):
        commands: dict[str, Command] = {
            "sidx": [flags.sidx, "grep", index, "-F", f"--edits={EDITS}", "-e", phrase],
            "ugrep": ["ugrep", "-aF", f"-Z{EDITS}", "-e", phrase, text],
        }
        runs = race(commands, flags.rounds, same_output=False)
        if number < flags.checked:
            runs["tre-agrep"] = run(["tre-agrep", "-k", f"-{EDITS}", "-e", phrase, text])
            if runs["tre-agrep"].output != runs["sidx"].output:
                sys.exit(f"{phrase}: the lines are not those of tre-agrep")
        for peer in ratios.keys() & runs.keys():
            ratios[peer].append(runs[peer].seconds / runs["sidx"].seconds)
        times = [1e3 * runs[it].seconds if it in runs else None for it in ["sidx", *ratios]]
        shown = phrase.replace("|", r"\|")
        rows.append([f"`{shown}`", runs["sidx"].output.count(b"\n"), *times])

    columns = ["phrase", "lines", "sidx (ms)", "ugrep (ms)", "tre-agrep (ms)"]
    report.print_table(f"Within {EDITS} edits in `{flags.corpus}`", columns, rows)
    means = {peer: statistics.geometric_mean(each) for peer, each in ratios.items() if each}
    print()
    for peer, mean in means.items():
        print(f"{report.cell(mean)} times as fast as {peer}, by the geometric mean")
    report.write_json(flags.json, columns=columns, rows=rows, times_as_fast=means)


if __name__ == "__main__":
    main()

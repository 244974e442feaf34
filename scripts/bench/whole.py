"""Reading all of the text from an index that has no stored copy, beside `gzip -dc`.

Each figure is a whole process on two cores, in nanoseconds a byte of text. The scan is a `grep -c`
that is told not to use the index.
"""

import gzip
import statistics
import sys

from . import corpora, places, report
from .timing import Command, run

COLUMNS = ["extract", "grep that scans", "gzip -dc"]


def main() -> None:
    parser = places.parser(__doc__)
    parser.add_argument("corpora", nargs="*", default=corpora.STANDARD, help="names or files")
    flags = parser.parse_args()
    results = {}

    def measure(name: str) -> list[str | float]:
        text = corpora.corpus(name)
        index, content = corpora.default_index(flags.sidx, text), text.read_bytes()
        packed = corpora.made(f"{text.name}.gz", lambda: [gzip.compress(content, 6)])
        commands: list[Command] = [
            [flags.sidx, "extract", index],
            [flags.sidx, "grep", index, "-c", "--strategy", "scan", "zqj"],
            ["gzip", "-dc", packed],
        ]
        if run(commands[0], 2).output != content:
            sys.exit("extract does not give the text back")
        rounds = [
            [run(command, 2, keep_output=False).seconds for command in commands]
            for _ in range(flags.rounds)
        ]
        medians = map(statistics.median, zip(*rounds, strict=True))
        results[text.name] = [1e9 * seconds / len(content) for seconds in medians]
        return [text.name, *results[text.name]]

    report.print_table(report.hardware(), ["corpus", *COLUMNS], map(measure, flags.corpora))
    report.write_json(flags.json, columns=COLUMNS, corpora=results)


if __name__ == "__main__":
    main()

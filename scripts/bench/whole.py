"""Reading all of the text from the default index, beside `gzip -dc`.

Each figure is a whole process on two cores. Times are nanoseconds a byte of text, and peak memory
is over the size of the text; it includes the mapped pages of the index. The scan is a `grep -c`
that is told not to use the index. In `all-bytes`, all 256 byte values occur.
"""

import sys

from . import corpora, places, report
from .timing import Command, costs, run

COLUMNS = [
    "extract",
    "grep that scans",
    "gzip -dc",
    "extract, CPU",
    "extract, memory (x text)",
    "grep, memory (x text)",
]
CORES = 2


def main() -> None:
    parser = places.parser(__doc__)
    default = [*corpora.STANDARD, "all-bytes"]
    parser.add_argument("corpora", nargs="*", default=default, help="names or files")
    flags = parser.parse_args()
    results = {}

    def measure(name: str) -> list[str | float]:
        text = corpora.corpus(name)
        index, size = corpora.default_index(flags.sidx, text), text.stat().st_size
        commands: list[Command] = [
            [flags.sidx, "extract", index],
            [flags.sidx, "grep", index, "-c", "--strategy", "scan", "zqj"],
            ["gzip", "-dc", corpora.packed(text, "gzip", "gz")],
        ]
        if run(commands[0], CORES, digest=True).output != run(["cat", text], digest=True).output:
            sys.exit("extract does not give the text back")
        extract, scan, gzip = costs(commands, flags.rounds, CORES, same_output=False)
        times = [extract.seconds, scan.seconds, gzip.seconds, extract.cpu_seconds]
        figures = [*(1e9 * seconds for seconds in times), extract.peak, scan.peak]
        results[text.name] = [figure / size for figure in figures]
        return [text.name, *results[text.name]]

    report.print_table(report.hardware(), ["corpus", *COLUMNS], map(measure, flags.corpora))
    report.write_json(flags.json, columns=COLUMNS, corpora=results)


if __name__ == "__main__":
    main()

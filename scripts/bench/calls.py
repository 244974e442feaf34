"""Counting through the libraries, in one process on one core, beside genedex and quadrank.

100,000 patterns of 20 bytes are counted one a call, 32 a call and all at once. Each figure is the
best of --rounds, in nanoseconds a pattern byte. quadrank takes part on a text of only A, C, G and
T. All three libraries are compiled for this CPU.
"""

import json

from . import compilers, corpora, places, report
from .timing import run

SIZES = [1, 32, 100_000]
COLUMNS = [*(f"{name} {size}" for size in SIZES for name in ["sidx", "genedex"]), "quadrank 32"]


def main() -> None:
    parser = places.parser(__doc__)
    parser.add_argument("corpora", nargs="*", default=[*corpora.STANDARD, "acgt"])
    flags = parser.parse_args()
    program, results = compilers.crate("calls"), {}

    def measure(name: str) -> list[str | float | None]:
        text = corpora.corpus(name)
        index = corpora.default_index(flags.sidx, text)
        results[text.name] = json.loads(run([program, text, index, str(flags.rounds)]).output)
        return [text.name, *map(results[text.name].get, COLUMNS)]

    report.print_table(report.hardware(), ["corpus", *COLUMNS], map(measure, flags.corpora))
    report.write_json(flags.json, corpora=results)


if __name__ == "__main__":
    main()

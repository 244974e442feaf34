"""What checked reads cost, with the figures of `search` and the cold pages of `resources`.

--old names a binary that writes format 1, which has no checksums for its pages. Three take turns:
that binary on its index, today's binary on the same index, and today's binary on the copy that
`merge` makes of it, whose structures are the same and whose reads are checked.
"""

import random
import statistics
import tempfile
from pathlib import Path

from . import corpora, places, report, workload
from .resources import cold_pages
from .search import UNITS, Tool, time_queries
from .timing import run

FIGURES = ["size", "first", "count", "locate", "extract"]
COLD_PATTERNS = 9


def main() -> None:
    parser = places.parser(__doc__)
    parser.add_argument("corpora", nargs="*", default=corpora.STANDARD, help="names or files")
    parser.add_argument("--old", type=Path, required=True, help="a binary that writes format 1")
    parser.set_defaults(only=FIGURES, seed=1)
    flags = parser.parse_args()
    results = {}
    for text in map(corpora.corpus, flags.corpora):
        built, unchecked, checked = (
            places.cached("indexes", f"{text.name}.{kind}") for kind in ["old", "copy", "merged"]
        )
        Tool("sidx", flags.old.absolute(), built, []).build_if_stale(text)
        # Large writes leave a file cached in huge pages, as sidx's own do.
        run(["dd", f"if={built}", f"of={unchecked}", "bs=2M", "conv=fsync", "status=none"])
        run([flags.sidx, "merge", "-q", built, "-o", checked])
        tools = [
            Tool("sidx, old", flags.old.absolute(), unchecked, []),
            Tool("sidx, unchecked", flags.sidx, unchecked, []),
            Tool("sidx", flags.sidx, checked, []),
        ]
        content = text.read_bytes()
        with tempfile.TemporaryDirectory() as work:
            time_queries(tools, content, flags, Path(work))
        patterns = workload.patterns(content, COLD_PATTERNS, random.Random(1))
        for tool in tools:
            tool.figures["size"] = 100 * tool.index.stat().st_size / len(content)
            tool.figures["cold"] = statistics.mean(
                cold_pages([tool.binary, "count", tool.index, "--hex", it.hex()], tool.index)
                for it in patterns
            )
        report.print_table(
            text.name,
            ["binary", *(f"{figure} ({UNITS[figure]})" for figure in FIGURES), "cold pages"],
            ([tool.name, *map(tool.figures.get, [*FIGURES, "cold"])] for tool in tools),
        )
        results[text.name] = {tool.name: tool.figures for tool in tools}
    report.write_json(flags.json, units=UNITS, corpora=results)


if __name__ == "__main__":
    main()

"""Token ids: each layout of sidx beside the integer indexes of sdsl-lite.

The corpus is `english` cut into words and punctuation marks, as u32 ids in order of first
appearance. Sizes are of whole files. Count takes patterns of five tokens drawn from the corpus,
on one core, less start-up, and stops if two answers differ. Locate and extract are `sidx bench`.
"""

import json
import random
import re
import tempfile
from array import array
from collections.abc import Iterator
from pathlib import Path

from . import compilers, corpora, places, report, workload
from .timing import Command, race, run

PATTERN_TOKENS = 5
LAYOUTS = ["auto", "blocks", "gor", "gor-b", "wavelet"]
PEERS = {"wt_int": "Rrr", "wt_ap": "Ap", "wt_gmr": "Gmr"}
COLUMNS = ["index", "bits/token", "count (ns/token)", "locate (ns/hit)", "extract (ns/token)"]


def corpus() -> Path:
    """The file of token ids. They start at 1, because sdsl reserves 0."""

    def recipe() -> Iterator[bytes]:
        ids: dict[bytes, int] = {}
        tokens = re.finditer(rb"\w+|[^\w\s]", corpora.corpus("english").read_bytes())
        yield array("I", (ids.setdefault(it[0], len(ids) + 1) for it in tokens)).tobytes()

    return corpora.made("english-tokens", recipe)


def build(binary: Path, text: Path, name: str, *options: str | Path) -> Path:
    """The index of `text` called `name`, built unless the cache has a fresh one."""
    index = places.cached("indexes", f"{text.name}.{name}")
    if not places.is_fresh(index, binary, text):
        run([binary, "build", text, *options, index], None, keep_output=False)
    return index


def main() -> None:
    parser = places.parser(__doc__)
    parser.add_argument("--layouts", nargs="*", choices=LAYOUTS, default=LAYOUTS)
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    parser.add_argument("--patterns", type=int, default=100_000)
    parser.add_argument("--build-only", action="store_true", help="fill the cache, and stop")
    flags = parser.parse_args()

    text = corpus()
    counters: dict[str, Command] = {}
    indexes = {}
    for layout in flags.layouts:
        options = ["-q", "--alphabet", "u32", "--layout", layout, "-o"]
        indexes[layout] = build(flags.sidx, text, layout, *options)
        counters[layout] = [flags.sidx, "count", indexes[layout], "-f"]
    for peer in flags.peers:
        binary = compilers.sdsl("tokens.cpp", f"TREE={PEERS[peer]}")
        indexes[peer] = build(binary, text, peer)
        counters[peer] = [binary, "count", indexes[peer]]
    if flags.build_only:
        return

    ids, rng = array("I", text.read_bytes()), random.Random(1)
    starts = (rng.randrange(len(ids) - PATTERN_TOKENS) for _ in range(flags.patterns))
    patterns = [" ".join(map(str, ids[it : it + PATTERN_TOKENS])).encode() for it in starts]
    with tempfile.TemporaryDirectory() as work:
        job = workload.write_lines(Path(work, "job"), patterns)
        trivial = workload.write_lines(Path(work, "trivial"), patterns[:1])
        runs = race(
            {name: [*command, job] for name, command in counters.items()},
            flags.rounds,
            start_ups={name: [*command, trivial] for name, command in counters.items()},
        )

    def row(name: str) -> list[str | float | None]:
        walks = {}
        if name in LAYOUTS:
            bench = ["bench", "--json", "--length", str(PATTERN_TOKENS), "--patterns", "20000"]
            lines = run([flags.sidx, *bench, indexes[name]]).output.splitlines()
            walks = {it["query"]: it["ns_per_unit"] for it in map(json.loads, lines)}
        bits = 8 * indexes[name].stat().st_size / len(ids)
        count = 1e9 * runs[name].seconds / (PATTERN_TOKENS * len(patterns))
        title = f"sidx {name}" if name in LAYOUTS else f"sdsl {name}"
        return [title, bits, count, walks.get("locate"), walks.get("extract")]

    table = [row(name) for name in counters]
    print(report.hardware())
    report.print_table(f"{len(ids):,} tokens, {max(ids):,} distinct", COLUMNS, table)
    report.write_json(flags.json, indexes=[dict(zip(COLUMNS, it, strict=True)) for it in table])


if __name__ == "__main__":
    main()

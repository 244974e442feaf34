"""The trade-off of the Grossi-Orlandi-Raman index on the token corpus: space and probes against t.

It runs examples/trade_off.rs, whose queries are single, and take their symbols from the corpus.
"""

import argparse
import json
import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from . import places, report, svg, tokens
from .timing import run

Point = dict[str, Any]
COLUMNS: dict[str, Callable[[Point], str | float]] = {
    "variant": lambda it: it["variant"],
    "t": lambda it: it["t"],
    "redundancy (bits/symbol)": lambda it: it["redundancy"],
    "select: most probes": lambda it: it["select"]["most"],
    "rank: most probes": lambda it: it["rank"]["most"],
    "rank: mean probes": lambda it: it["rank"]["mean"],
    "select (ns)": lambda it: it["select"]["ns"],
    "rank (ns)": lambda it: it["rank"]["ns"],
}


def panel(points: list[Point], title: str, unit: str, column: str) -> svg.Panel:
    series: dict[str, list[tuple[float, float]]] = {}
    for it in points:
        value = float(COLUMNS[column](it))
        series.setdefault(f"variant ({it['variant']})", []).append((it["t"], value))
    if column.startswith("redundancy"):
        log_size = math.log2(points[0]["alphabet_size"])
        series["log \N{GREEK SMALL LETTER SIGMA} / t"] = [
            (t, log_size / t) for t, _ in series["variant (a)"]
        ]
    return svg.Panel(title, "t", unit, series)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--svg", type=Path, metavar="FILE", help="draw the plot here")
    flags = parser.parse_args()
    program = places.ROOT / "target/release/examples/trade_off"
    if not program.is_file():
        sys.exit(f"{program} is missing; run `cargo build --release --example trade_off`")
    points = [json.loads(line) for line in run([program, tokens.corpus()]).output.splitlines()]
    if not points:
        sys.exit(f"{program} measured nothing")

    print(report.hardware())
    title = f"The store takes {points[0]['store']:.1f} bits a symbol"
    report.print_table(title, list(COLUMNS), ([of(it) for of in COLUMNS.values()] for it in points))
    if flags.svg:
        panels = [
            panel(points, "Redundancy", "bits a symbol", "redundancy (bits/symbol)"),
            panel(points, "Select", "most probes", "select: most probes"),
            panel(points, "Rank", "most probes", "rank: most probes"),
        ]
        flags.svg.write_text(svg.draw(panels), encoding="utf-8")


if __name__ == "__main__":
    main()

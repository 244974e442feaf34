"""Draws size against speed, a panel a corpus, from the --json file of the main benchmark."""

import argparse
import json
from pathlib import Path

from . import svg


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("output", type=Path, help="the SVG file to write")
    parser.add_argument("--speed", choices=["count", "locate", "extract"], default="count")
    flags = parser.parse_args()

    results = json.loads(flags.results.read_text())
    labels = [f"{figure}, {results['units'][figure]}" for figure in ["size", flags.speed]]
    panels = []
    for corpus, tools in results["corpora"].items():
        timed = {name: figures for name, figures in tools.items() if flags.speed in figures}
        if not timed:
            parser.error(f"{flags.results} has no {flags.speed} figures for {corpus}")
        points = {name: [(it["size"], it[flags.speed])] for name, it in timed.items()}
        panels.append(svg.Panel(corpus, labels[0], labels[1], points))
    flags.output.write_text(svg.draw(panels))


if __name__ == "__main__":
    main()

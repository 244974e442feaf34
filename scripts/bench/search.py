"""The main benchmark: sidx beside sdsl-lite and genedex. It stops if two answers differ.

size     The whole index file.
build    A whole process on all cores.
memory   The peak resident memory of that process.
first    A whole process that counts one pattern, with the file cache warm, less a run of `true`.
count    100,000 patterns of 20 bytes drawn from the text.
locate   About 100,000 hits of those that have at most 1,000 each, sorted and printed.
extract  4,000 stretches of 512 bytes. genedex cannot extract.

The last three run on one core, less the start-up of a run with one pattern or byte. The tools take
turns, in builds too, and each time is the median of --rounds.
"""

import argparse
import os
import random
import shlex
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from . import compilers, corpora, places, report, workload
from .timing import Command, Run, median_cost, race, run, run_with_peak

UNITS = {
    "size": "% of text",
    "build": "ns/byte",
    "memory": "x text",
    "first": "ms",
    "count": "ns/byte",
    "locate": "ns/hit",
    "extract": "ns/byte",
}
PEERS: dict[str, Callable[[], Path]] = {
    "sdsl-rrr": lambda: compilers.sdsl("search.cpp", "TREE=Rrr"),
    "sdsl-hybrid": lambda: compilers.sdsl("search.cpp", "TREE=Hybrid"),
    "sdsl-plain": lambda: compilers.sdsl("search.cpp", "TREE=Plain"),
    "genedex": lambda: compilers.crate("genedex"),
}
PATTERNS, HITS, STRETCHES, STRETCH_BYTES = 100_000, 100_000, 4_000, 512
FIRST_ROUNDS = 9


@dataclass
class Tool:
    """A program with its index of one corpus, and what has been measured of it."""

    name: str
    binary: Path
    index: Path
    build_flags: list[str]
    figures: dict[str, float] = field(default_factory=dict)

    def build(self, text: Path) -> tuple[Run, int]:
        output = ["-q", *self.build_flags, "-o"] if self.name == "sidx" else []
        self.index.unlink(missing_ok=True)
        # Otherwise the system writes out the last tool's index during this build.
        os.sync()
        return run_with_peak([self.binary, "build", text, *output, self.index])

    def build_if_stale(self, text: Path) -> None:
        if not places.is_fresh(self.index, self.binary, text):
            self.build(text)

    def query(self, verb: str, file: Path) -> Command:
        return [self.binary, verb, self.index, *(["-f"] if "sidx" in self.name else []), file]


def time_builds(tools: list[Tool], text: Path, rounds: int) -> None:
    size = text.stat().st_size
    turns = [[tool.build(text) for tool in tools] for _ in range(rounds)]
    for tool, cost in zip(tools, map(median_cost, zip(*turns, strict=True)), strict=True):
        tool.figures.update(build=1e9 * cost.seconds / size, memory=cost.peak / size)


def time_queries(tools: list[Tool], text: bytes, flags: argparse.Namespace, work: Path) -> None:
    def contest(verb: str, lines: list[bytes], least: bytes, units: int) -> bytes:
        able = [tool for tool in tools if (tool.name, verb) != ("genedex", "extract")]
        job = workload.write_lines(work / "job", lines)
        trivial = workload.write_lines(work / "trivial", [least])
        start_ups = {tool.name: tool.query(verb, trivial) for tool in able}
        commands = {tool.name: tool.query(verb, job) for tool in able}
        runs = race(commands, flags.rounds, start_ups=start_ups)
        for tool in able:
            tool.figures[verb] = 1e9 * runs[tool.name].seconds / units
        return runs["sidx"].output

    rng = random.Random(flags.seed)
    patterns = workload.patterns(text, PATTERNS, rng)
    counts = run(tools[0].query("count", workload.write_lines(work / "all", patterns))).output
    rare, hits = workload.with_hits(patterns, counts, HITS)
    if "first" in flags.only:
        one = workload.write_lines(work / "one", rare[:1])
        commands = {tool.name: tool.query("count", one) for tool in tools}
        runs = race(commands, FIRST_ROUNDS, start_ups={name: ["true"] for name in commands})
        for tool in tools:
            tool.figures["first"] = 1e3 * runs[tool.name].seconds
    if "count" in flags.only:
        contest("count", patterns, rare[0], PATTERNS * workload.PATTERN_BYTES)
    if "locate" in flags.only:
        contest("locate", rare, rare[0], hits)
    if "extract" in flags.only:
        starts = [rng.randrange(len(text) - STRETCH_BYTES) for _ in range(STRETCHES)]
        ranges = [b"%d+%d" % (start, STRETCH_BYTES) for start in starts]
        output = contest("extract", ranges, b"0+1", STRETCHES * STRETCH_BYTES)
        if output != b"".join(text[start : start + STRETCH_BYTES] for start in starts):
            sys.exit("extract does not give the text back")


def measure(text: Path, binaries: dict[str, Path], flags: argparse.Namespace) -> list[Tool]:
    tools = []
    for name, binary in binaries.items():
        build_flags = shlex.split(flags.build_flags) if name == "sidx" else []
        index = places.cached("indexes", ".".join([text.name, *build_flags, name]))
        tools.append(Tool(name, binary, index, build_flags))
    if {"build", "memory"} & set(flags.only):
        time_builds(tools, text, flags.rounds)
    for tool in tools:
        tool.build_if_stale(text)
        tool.figures["size"] = 100 * tool.index.stat().st_size / text.stat().st_size
    with tempfile.TemporaryDirectory() as work:
        time_queries(tools, text.read_bytes(), flags, Path(work))
    return tools


def main() -> None:
    parser = places.parser(__doc__)
    parser.add_argument("corpora", nargs="*", default=corpora.STANDARD, help="names or files")
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    parser.add_argument("--only", nargs="+", choices=UNITS, default=list(UNITS))
    parser.add_argument("--build-flags", default="", help="as in --build-flags='--sample 16'")
    parser.add_argument("--seed", type=int, default=1)
    flags = parser.parse_args()

    binaries = {"sidx": flags.sidx} | {name: PEERS[name]() for name in flags.peers}
    results = {}
    print(report.hardware())
    for text in map(corpora.corpus, flags.corpora):
        tools = measure(text, binaries, flags)
        report.print_table(
            f"{text.name}, {text.stat().st_size / 1e6:.0f} MB",
            ["tool", *(f"{figure} ({UNITS[figure]})" for figure in flags.only)],
            ([tool.name, *map(tool.figures.get, flags.only)] for tool in tools),
        )
        results[text.name] = {tool.name: tool.figures for tool in tools}
        report.write_json(flags.json, units=UNITS, corpora=results)


if __name__ == "__main__":
    main()

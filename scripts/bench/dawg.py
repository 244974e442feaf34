"""`match` beside sdsl-lite; the suffix-link tree's size, and its operations beside vers-vecs.

size   What --tree adds to each corpus's index, and the peak memory and time of that build.
match  Three files of 1 MB against a corpus less the first of them. It stops if two answers differ.
         held out  Ten stretches that were cut out of the corpus.
         copied    Stretches of 1,000 bytes that are in the index.
         reversed  The held-out file backwards, which has only short matches.
       Whole processes on one core, less the start-up of a run on one byte.
tree   Each operation at random nodes of trees of 20 million, with both libraries in one program.
"""

import json
import random
import statistics
from collections.abc import Callable, Iterator
from pathlib import Path

from . import compilers, corpora, places, report
from .timing import Command, race, run, run_with_peak

Row = list[str | float | None]

MATCHED = ["english", "dna"]
FILE_BYTES, HELD_STRETCHES, COPY_BYTES, MIN_LEN = 1_000_000, 10, 1_000, "20"
SDSL_TREES = {"cst_sct3": "TREE=Sct3", "cst_sada": "TREE=Sada"}
SHAPES, NODES = ["uniform", "bushy", "path", "star"], 20_000_000


def size(sidx: Path, name: str) -> Row:
    text, index = corpora.corpus(name), places.cached("indexes", "tree-size.sidx")
    length = text.stat().st_size
    built, peak = run_with_peak([sidx, "build", "-q", "--tree", text, "-o", index])
    sections = json.loads(run([sidx, "info", "--json", index]).output)["sections"]
    [tree] = [section["bytes"] for section in sections if section["name"] == "tree"]
    index.unlink()
    return [name, 8 * tree / length, peak / length, built.seconds * 1e9 / length]


def workloads(name: str) -> tuple[Path, dict[str, Path]]:
    """The text to index, and the files to match."""
    whole = corpora.corpus(name).read_bytes()
    part, held = -(-len(whole) // HELD_STRETCHES), FILE_BYTES // HELD_STRETCHES
    parts = [whole[start : start + part] for start in range(0, len(whole), part)]
    text, held_out = b"".join(it[held:] for it in parts), b"".join(it[:held] for it in parts)
    starts = random.Random(1).sample(range(len(text) - COPY_BYTES), FILE_BYTES // COPY_BYTES)
    copied = b"".join(text[start : start + COPY_BYTES] for start in starts)

    def saved(kind: str, content: bytes) -> Path:
        return corpora.made(f"{Path(name).name}-{kind.replace(' ', '-')}", lambda: [content])

    files = {"held out": held_out, "copied": copied, "reversed": held_out[::-1]}
    return saved("rest", text), {kind: saved(kind, content) for kind, content in files.items()}


def matchers(sidx: Path, text: Path) -> dict[str, Callable[[Path], Command]]:
    """Each program's command for a file, once its index of `text` has been built."""

    def prepared(
        name: str, binary: Path, building: Command, flag: Command
    ) -> Callable[[Path], Command]:
        index = places.cached("indexes", f"{text.name}.{name}")
        if not places.is_fresh(index, binary, text):
            run([binary, "build", text, *building, index], cores=None)
        return lambda file: [binary, "match", index, file, *flag, MIN_LEN]

    commands = {"sidx": prepared("sidx", sidx, ["-q", "-o"], ["--min-len"])}
    for name, define in SDSL_TREES.items():
        commands[name] = prepared(name, compilers.sdsl("matches.cpp", define), [], [])
    return commands


def match(sidx: Path, name: str, rounds: int) -> Iterator[Row]:
    text, files = workloads(name)
    commands, one_byte = matchers(sidx, text), corpora.made("one-byte", lambda: [b"A"])
    start_ups = {tool: command(one_byte) for tool, command in commands.items()}
    for kind, file in files.items() if rounds else []:
        runs = race({tool: it(file) for tool, it in commands.items()}, rounds, start_ups=start_ups)
        ours, *theirs = (it.seconds * 1e9 / file.stat().st_size for it in runs.values())
        yield [f"{name}, {kind}", ours, *theirs, min(theirs) / ours]


def tree(rounds: int) -> list[Row]:
    """A row an operation, with a pair of columns a shape, and then the mean of each ratio."""
    binary = compilers.crate("vers")
    rows: dict[str, Row] = {}
    means: Row = ["geometric mean of vers-vecs / sidx"]
    for shape in SHAPES if rounds else []:
        ratios = []
        for line in run([binary, shape, str(NODES), str(rounds)]).output.decode().splitlines():
            name, *columns = line.split("\t")
            ours, *theirs = map(float, columns)
            rows.setdefault(name, [name]).extend([ours, theirs[0] if theirs else None])
            ratios += [it / ours for it in theirs if name != "bits"]
        means += [statistics.geometric_mean(ratios), None]
    return [*rows.values(), means]


def main() -> None:
    flags = places.parser(__doc__)
    parts = ["size", "match", "tree"]
    flags.add_argument("corpora", nargs="*", help="names or files [default: by the part]")
    flags.add_argument("--only", nargs="+", choices=parts, default=parts)
    flags.epilog = "With --rounds 0, match and tree only compile the peers and build the indexes."
    given = flags.parse_args()
    tables = report.Tables()
    print(report.hardware())
    if "size" in given.only:
        rows = [size(given.sidx, name) for name in given.corpora or corpora.STANDARD]
        tables.show("build --tree", ["corpus", "bits/symbol", "peak, x text", "ns/byte"], rows)
    if "match" in given.only:
        names = given.corpora or MATCHED
        rows = [row for name in names for row in match(given.sidx, name, given.rounds)]
        tables.show("match, ns/byte", ["file", "sidx", *SDSL_TREES, "faster peer / sidx"], rows)
    if "tree" in given.only:
        columns = [f"{shape}: {tool}" for shape in SHAPES for tool in ["sidx", "vers-vecs"]]
        tables.show("tree operations, ns", ["operation", *columns], tree(given.rounds))
    report.write_json(given.json, **tables.by_title)


if __name__ == "__main__":
    main()

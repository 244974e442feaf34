"""Every verb with its main flags, on each alphabet, through the command, the library and Python.

Each is timed on a small input and on one ten times as large, with ten times the queries. A figure
is CPU time on one core or peak memory, less those of starting, for each unit of work. The worst
ratios of four sorts are listed:

growth    The large input over the small one.
flag      A flag, or another kind of index, over the plain verb.
alphabet  An alphabet, or DNA or XML, over the bytes of English.
way       The command or Python over the library.

The library needs `cargo build --release --example broad`, and Python a release build of the package
that can be imported. `broad_table` has the rows.
"""

import argparse
import contextlib
import importlib
import json
import os
import re
import resource
import shlex
import shutil
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from . import broad_inputs, places, report
from .broad_inputs import ALPHABETS, KINDS, Job
from .broad_table import CALLS, INDEXES, ROWS, Row
from .timing import Command, cpu_seconds, run, run_with_peak

WAYS = ["command", "library", "python"]
GROWTH = 10
# Less than this is noise, and counts as this much.
LEAST_SECONDS, LEAST_BYTES = 0.002, 4e6
# Longer lines, such as those of DNA, count as several.
LINE_BYTES = 200
# A row is not run again once it has taken this long.
ENOUGH_SECONDS = 0.04


class Key(NamedTuple):
    row: str
    kind: str
    way: str
    size: str


class Figure(NamedTuple):
    seconds: float
    peak: float
    units: int


def spelled(command: str, job: Job) -> list[str]:
    """The arguments of a command of the table."""
    files = {"common": "common", "word": "word", "phrase": "few"}
    first = {it: shlex.quote(Path(files[it]).read_text().partition("\n")[0]) for it in files}
    form = (
        f"--alphabet {job.kind}" if job.kind in ALPHABETS else "--format xml" * (job.kind == "xml")
    )
    quarter = sum(it.stat().st_size for it in Path("text").iterdir()) // 4 + 4
    return shlex.split(command.format(**first, format=form, quarter=quarter, few=job.units["few"]))


def prepare(row: Row, job: Job, sidx: Path) -> None:
    """Builds the indexes that `row` needs, and undoes what the last run wrote."""
    for name, flags in INDEXES.items():
        index = Path(f"{name}.sidx")
        if (name == "plain" or index.name in row.command) and not index.exists():
            run([sidx, *spelled(f"build -q {flags} {{format}} -o {index}", job)])
    shutil.rmtree("out", ignore_errors=True)
    Path("out").unlink(missing_ok=True)
    if "copy.sidx" in row.command:
        shutil.copy("plain.sidx", "copy.sidx")


def in_process(command: Command) -> Figure:
    """What a process takes, with the lines that it prints for units."""
    done, peak = run_with_peak(command, 1, show_notes=False)
    return Figure(
        done.cpu_seconds, peak, max(done.output.count(b"\n"), len(done.output) // LINE_BYTES)
    )


def in_python(row: str, job: Job) -> Figure:
    """What a call takes, in a fork of this process. The row `nothing` only opens the index."""
    sidx, (reader, writer) = importlib.import_module("sidx"), os.pipe()
    if not (child := os.fork()):
        try:
            os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
            # This sets the peak back to what is resident now.
            Path("/proc/self/clear_refs").write_text("5")
            start, resident = cpu_seconds(resource.RUSAGE_SELF), own_peak()
            index = sidx.Index("plain.sidx", quiet=True)
            if call := CALLS.get(row):
                call(sidx, index, job)
            figures = [cpu_seconds(resource.RUSAGE_SELF) - start, own_peak() - resident, 0]
            os.write(writer, json.dumps(figures).encode())
        except Exception:
            traceback.print_exc()
        finally:
            os._exit(0)
    os.close(writer)
    os.waitpid(child, 0)
    with os.fdopen(reader) as answer:
        return Figure(*json.loads(answer.read() or sys.exit(f"`{row}` failed in Python")))


def own_peak() -> int:
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def measure(
    job: Job, rows: list[Row], flags: argparse.Namespace
) -> Iterator[tuple[Row, str, Figure]]:
    """The figures of `rows` in each way that they have. It works in the job's folder."""

    def least(row: Row, way: str) -> Figure:
        once: Callable[[], Figure] = {
            "command": lambda: in_process([flags.sidx, *spelled(row.command, job)]),
            "library": lambda: in_process([flags.example, row.name, job.kind]),
            "python": lambda: in_python(row.name, job),
        }[way]
        runs: list[Figure] = []
        while len(runs) < flags.rounds and sum(it.seconds for it in runs) < flags.enough:
            prepare(row, job, flags.sidx)
            runs.append(once())
        return min(runs)

    nothing = Row("nothing", "nothing", "--version", "text", KINDS)
    starts = {way: least(nothing, way) for way in ["command", *flags.ways]}
    printed: dict[str, int] = {}
    for row in rows:
        # Only the command tells how many lines there are.
        ways = ["command"] if "command" in flags.ways or row.unit == "output" else []
        if row.name in CALLS and (job.kind in ALPHABETS or len(row.kinds) == 1):
            ways += [
                it for it in flags.ways if it == "library" or (it == "python" and CALLS[row.name])
            ]
        for way in ways:
            seconds, peak, lines = least(row, way)
            printed.setdefault(row.name, lines)
            # A flag that prints less, such as -c, still has the work of the plain verb.
            units = job.units.get(row.unit) or max(printed[row.name], printed[row.plain], 1)
            seconds, peak = seconds - starts[way].seconds, peak - starts[way].peak
            yield row, way, Figure(max(seconds, LEAST_SECONDS), max(peak, LEAST_BYTES), units)


def ratios(figures: dict[Key, Figure]) -> Iterator[tuple[float, str, str, Key, Key]]:
    """Each ratio, its sort, whether it is of time or memory, and the two that it compares."""
    rows = {row.name: row for row in ROWS}
    for key, figure in figures.items():
        if key.size != "large" or key.row not in rows:
            continue
        bases = {"way": key._replace(way="library"), "growth": key._replace(size="small")}
        if key.way == "command":
            bases["flag"] = key._replace(row=rows[key.row].plain)
            bases["alphabet"] = key._replace(kind="bytes")
        for sort, other in bases.items():
            if other != key and (base := figures.get(other)):
                work = figure.units / base.units
                yield figure.seconds / base.seconds / work, sort, "time", key, other
                # Memory need not follow the work, so less work is no reason to expect less of it.
                yield figure.peak / base.peak / max(work, 1), sort, "memory", key, other


def print_worst(figures: dict[Key, Figure], top: int) -> None:
    def shown(figure: Figure, what: str) -> str:
        if what == "memory":
            return f"{report.cell(figure.peak / 1e6)} MB"
        return f"{report.cell(1e9 * figure.seconds / figure.units)} ns"

    def both(key: Key, other: Key, what: str) -> tuple[str, str]:
        return shown(figures[key], what), shown(figures[other], what)

    def table(title: str, chosen: list[tuple[float, str, str, Key, Key]]) -> None:
        # Each row is listed once for a sort, with its worst alphabet and way.
        worst = {(it[1], it[2], it[3].row): it for it in sorted(chosen)}
        lines = [
            (f"`{key.row}`", key.kind, key.way, f"{sort}, {what}", ratio, *both(key, other, what))
            for ratio, sort, what, key, other in sorted(worst.values(), reverse=True)[:top]
        ]
        columns = ["row", "text", "way", "sort", "ratio", "this", "the other"]
        report.print_table(title, columns, lines)

    found = list(ratios(figures))
    table("The worst of all", found)
    for sort in ["growth", "flag", "alphabet", "way"]:
        table(f"The worst by {sort}", [it for it in found if it[1] == sort])


def main() -> None:
    parser = places.parser(__doc__)
    library = places.ROOT / "target/release/examples/broad"
    parser.add_argument("--only", default="", metavar="REGEX", help="rows whose names match")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--ways", nargs="+", choices=WAYS, default=WAYS)
    parser.add_argument("--example", type=lambda it: Path(it).absolute(), default=library)
    parser.add_argument("--small", type=float, default=1, metavar="MB", help="the small input")
    parser.add_argument(
        "--enough",
        type=float,
        default=ENOUGH_SECONDS,
        metavar="SECONDS",
        help="a row that has taken this long gets no more --rounds",
    )
    parser.add_argument("--top", type=int, default=10, help="the ratios in a list")
    parser.add_argument("--read", type=Path, metavar="FILE", help="list those of a --json file")
    flags = parser.parse_args()

    if flags.read:
        saved = json.loads(flags.read.read_text())["figures"]
        print_worst({Key(*it[:4]): Figure(*it[4:]) for it in saved}, flags.top)
        return
    if "library" in flags.ways and not flags.example.exists():
        sys.exit(f"{flags.example} is missing; run `cargo build --release --example broad`")
    wanted = [row for row in ROWS if re.search(flags.only, row.name)]
    rows = [row for row in ROWS if row in wanted or row.name in {it.plain for it in wanted}]
    figures = {}
    for kind in flags.kinds:
        for size, megabytes in [("small", flags.small), ("large", GROWTH * flags.small)]:
            with tempfile.TemporaryDirectory() as work:
                job = broad_inputs.make(kind, int(1e6 * megabytes), Path(work))
                with contextlib.chdir(work):
                    for row, way, figure in measure(
                        job, [it for it in rows if kind in it.kinds], flags
                    ):
                        figures[Key(row.name, kind, way, size)] = figure
        columns = [*Key._fields, *Figure._fields]
        report.write_json(
            flags.json, columns=columns, figures=[[*k, *v] for k, v in figures.items()]
        )
    print(report.hardware())
    print_worst(figures, flags.top)


if __name__ == "__main__":
    main()

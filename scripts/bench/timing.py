"""Timing whole processes. It needs Linux, and GNU time for peak memory."""

import hashlib
import os
import resource
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Run:
    seconds: float
    output: bytes
    cpu_seconds: float


@dataclass(frozen=True)
class Cost:
    """What a process takes. The peak is that of resident memory, in bytes."""

    seconds: float
    cpu_seconds: float
    peak: float


def cpu_seconds(who: int) -> float:
    """The time in user and system mode so far. `who` is one of `resource.RUSAGE_*`."""
    used = resource.getrusage(who)
    return used.ru_utime + used.ru_stime


@contextmanager
def _pinned(cores: int | None) -> Iterator[None]:
    """Children that start meanwhile inherit the first `cores` processors."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:cores])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def run(
    command: Command,
    cores: int | None = 1,
    *,
    stdin: IO[bytes] | None = None,
    keep_output: bool = True,
    digest: bool = False,
    show_notes: bool = True,
) -> Run:
    """Runs a process on `cores` processors, or all. Status 1 is "nothing found"; more is fatal.

    With `digest`, a hash stands for the output, which may then be larger than memory.
    """
    with tempfile.TemporaryFile() as out, _pinned(cores):
        stdout = out if keep_output else subprocess.DEVNULL
        stderr = None if show_notes else subprocess.DEVNULL
        cpu_start, start = cpu_seconds(resource.RUSAGE_CHILDREN), time.perf_counter()
        status = subprocess.call(
            command, stdin=stdin or subprocess.DEVNULL, stdout=stdout, stderr=stderr
        )
        seconds = time.perf_counter() - start
        if status not in (0, 1):
            sys.exit(f"status {status} from {shlex.join(map(str, command))}")
        out.seek(0)
        output = hashlib.file_digest(out, "sha256").digest() if digest else out.read()
        return Run(seconds, output, cpu_seconds(resource.RUSAGE_CHILDREN) - cpu_start)


def run_with_peak(
    command: Command,
    cores: int | None = None,
    *,
    stdin: IO[bytes] | None = None,
    keep_output: bool = True,
    digest: bool = False,
    show_notes: bool = True,
) -> tuple[Run, int]:
    """As `run`, with the peak resident memory in bytes."""
    # What the kernel reports for a child of Python is never less than Python's own memory.
    with tempfile.NamedTemporaryFile("r") as report:
        watched = ["time", "--quiet", "--format=%M", f"--output={report.name}", *command]
        done = run(
            watched,
            cores,
            stdin=stdin,
            keep_output=keep_output,
            digest=digest,
            show_notes=show_notes,
        )
        return done, 1024 * int(report.read())


def median_cost(runs: Sequence[tuple[Run, int]]) -> Cost:
    """The median of each figure of some results of `run_with_peak`."""
    figures = ((done.seconds, done.cpu_seconds, peak) for done, peak in runs)
    return Cost(*map(statistics.median, zip(*figures, strict=True)))


def costs(
    commands: Sequence[Command], rounds: int, cores: int | None = None, *, same_output: bool
) -> list[Cost]:
    """The median cost of each command. They take turns, so that drift hits all.

    With `same_output` they write to files, which must be equal. Otherwise output is thrown away.
    """
    turns = [
        [run_with_peak(it, cores, keep_output=same_output, digest=True) for it in commands]
        for _ in range(rounds)
    ]
    if len({done.output for turn in turns for done, _ in turn}) > 1:
        sys.exit("outputs differ: " + "; ".join(shlex.join(map(str, it)) for it in commands))
    return list(map(median_cost, zip(*turns, strict=True)))


def _start_up_seconds(command: Command, cores: int | None) -> float:
    """The time of a second run. The job that follows reuses the memory that this run has just
    freed, which a virtual machine hands out faster, so this run must follow one like it too."""
    run(command, cores)
    return run(command, cores).seconds


def race(
    commands: Mapping[str, Command],
    rounds: int,
    *,
    start_ups: Mapping[str, Command] | None = None,
    cores: int | None = 1,
    same_output: bool = True,
) -> dict[str, Run]:
    """The median time and the output of each command, which take turns so that drift hits all.

    The time of a command's entry in `start_ups`, the same program on a trivial job, is taken off.
    Outputs that differ are fatal, unless `same_output` is false.
    """
    times: dict[str, list[float]] = {name: [] for name in commands}
    last = {}
    for _ in range(rounds):
        for name, command in commands.items():
            start_up = _start_up_seconds(start_ups[name], cores) if start_ups else 0
            last[name] = run(command, cores)
            times[name].append(last[name].seconds - start_up)
    first = next(iter(last))
    if same_output and (odd := [name for name in last if last[name].output != last[first].output]):
        sys.exit(f"{', '.join(odd)}: not the answers of {shlex.join(map(str, commands[first]))}")
    runs = {name: replace(last[name], seconds=statistics.median(times[name])) for name in last}
    if lost := [name for name in runs if runs[name].seconds <= 0]:
        sys.exit(f"{', '.join(lost)}: the time is lost in the noise of starting; use more --rounds")
    return runs

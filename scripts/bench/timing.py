"""Timing whole processes. It needs Linux, and GNU time for peak memory."""

import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Run:
    seconds: float
    output: bytes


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
) -> Run:
    """Runs a process on `cores` processors, or all. Status 1 is "nothing found"; more is fatal."""
    with tempfile.TemporaryFile() as out, _pinned(cores):
        stdout = out if keep_output else subprocess.DEVNULL
        start = time.perf_counter()
        status = subprocess.call(command, stdin=stdin or subprocess.DEVNULL, stdout=stdout)
        seconds = time.perf_counter() - start
        if status not in (0, 1):
            sys.exit(f"status {status} from {shlex.join(map(str, command))}")
        out.seek(0)
        return Run(seconds, out.read())


def run_with_peak(
    command: Command,
    cores: int | None = None,
    *,
    stdin: IO[bytes] | None = None,
    keep_output: bool = True,
) -> tuple[Run, int]:
    """As `run`, with the peak resident memory in bytes."""
    # What the kernel reports for a child of Python is never less than Python's own memory.
    with tempfile.NamedTemporaryFile("r") as report:
        watched = ["time", "--quiet", "--format=%M", f"--output={report.name}", *command]
        return run(watched, cores, stdin=stdin, keep_output=keep_output), 1024 * int(report.read())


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
    outputs = {}
    for _ in range(rounds):
        for name, command in commands.items():
            start_up = _start_up_seconds(start_ups[name], cores) if start_ups else 0
            whole = run(command, cores)
            times[name].append(whole.seconds - start_up)
            outputs[name] = whole.output
    first = next(iter(outputs))
    if same_output and (odd := [name for name in outputs if outputs[name] != outputs[first]]):
        sys.exit(f"{', '.join(odd)}: not the answers of {shlex.join(map(str, commands[first]))}")
    runs = {name: Run(statistics.median(times[name]), outputs[name]) for name in commands}
    if lost := [name for name in runs if runs[name].seconds <= 0]:
        sys.exit(f"{', '.join(lost)}: the time is lost in the noise of starting; use more --rounds")
    return runs

"""Figures as Markdown tables and as JSON."""

import json
import os
import platform
from collections.abc import Iterable, Sequence
from pathlib import Path


def hardware() -> str:
    """This machine in one line."""
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    cores, model = len(os.sched_getaffinity(0)), next(models, platform.machine())
    return f"{cores} cores of {model}, {memory:.0f} GB, {platform.system()}"


def cell(value: str | float | None) -> str:
    """Whole numbers in full, and others to about three digits."""
    if value is None or isinstance(value, str):
        return "-" if value is None else value
    decimals = 0 if isinstance(value, int) or abs(value) >= 100 else 1 if abs(value) >= 10 else 2
    return f"{value:,.{decimals}f}"


def print_table(
    title: str, columns: Sequence[str], rows: Iterable[Sequence[str | float | None]]
) -> None:
    """Prints each row as soon as `rows` gives it."""
    print(f"\n### {title}\n\n| {' | '.join(columns)} |\n|---|{'---:|' * (len(columns) - 1)}")
    for row in rows:
        print(f"| {' | '.join(map(cell, row))} |", flush=True)


def write_json(path: Path | None, **figures: object) -> None:
    """Writes `figures` and the hardware to `path`, if there is one."""
    if path:
        path.write_text(json.dumps({"hardware": hardware(), **figures}, indent=1) + "\n")


class Tables:
    """Prints tables as they are measured, and keeps them for `write_json`."""

    def __init__(self) -> None:
        self.by_title: dict[str, list[Sequence[str | float | None]]] = {}

    def show(
        self, title: str, columns: Sequence[str], rows: Sequence[Sequence[str | float | None]]
    ) -> None:
        self.by_title[title] = [columns, *rows]
        print_table(title, columns, rows)

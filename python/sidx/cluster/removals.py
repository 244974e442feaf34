"""Keeping out of new parts the documents that `sidx remove` has dropped from the old ones.

Before it changes a part, sidx lists the names in a new file of the folder `.removed` beside it.
"""

from collections.abc import Sequence
from pathlib import Path

from .processes import command_task
from .workers import Workers

REMOVED = ".removed"


def apply(workers: Workers, folder: Path, parts: Sequence[Path], flags: Sequence[str]) -> None:
    """Drops the listed documents from `parts`. To do it twice changes nothing."""
    applied: set[Path] = set()
    # More may be removed from an old part meanwhile. A hidden file is a list that is unfinished.
    while lists := set((folder / REMOVED).glob("[!.]*")) - applied:
        names = b"".join(path.read_bytes() for path in sorted(lists))
        command = ["remove", *flags, "--docs-from", "-"]
        tasks = [command_task([*command, part.absolute()], names) for part in parts]
        for task in list(map(workers.start, tasks)):
            workers.result(task)
        applied |= lists

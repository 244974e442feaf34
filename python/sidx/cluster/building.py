"""Filling a folder with the parts of an index, so that an interruption loses no finished part."""

import math
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sidx import _native

from . import removals
from .failure import Failure
from .flags import BUILD, chosen, flags_of
from .parts import PART_NAME, Input, Part, find_inputs, split
from .processes import command_task
from .workers import Task, Workers

# sidx refuses a folder with an entry of this name. Workers write only inside it, so a sidx that
# outlives its worker can leave nothing among the finished parts.
UNFINISHED = "UNFINISHED"
DISCARDED = ".discarded"
LOCK = ".lock"
ANY_INDEX = "*.[sS][iI][dD][xX]"
# The names of a part's files take at most this much of a command line, which the system limits.
MOST_ARGUMENT_BYTES = 512 << 10


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    lock = _native.try_lock(str(folder / LOCK))
    if lock is None:
        raise Failure(f"{folder}: another build is filling it; wait for that one")
    try:
        yield
    finally:
        lock.release()


class Plan:
    """The parts into which some inputs fall. `options` are the keywords of `sidx.build_files`."""

    def __init__(
        self, names: Sequence[str], folder: Path, part_size: int, options: Mapping[str, Any]
    ) -> None:
        self.folder = folder
        self._flags = flags_of(chosen(BUILD, options))
        # Globs have chosen the files here, but only sidx can choose the members of an archive.
        opens_archives = options.get("archives") or options.get("format") in (None, "auto")
        self._has_globs = bool(opens_archives and options.get("glob"))
        if self._has_globs:
            self._flags += flags_of({"glob": options["glob"]})
        # A part that was made under another default is not up to date.
        facts = self._flags if options.get("format") else [*self._flags, "--format=auto"]
        most_name_bytes = MOST_ARGUMENT_BYTES if self._has_globs else math.inf
        self.parts = split(find_inputs(names, folder, options), part_size, facts, most_name_bytes)
        # No answer depends on these, so a build may resume with others.
        self.resources = flags_of(chosen({"memory": "SIZE", "threads": "N"}, options))

    def task(self, part: Part, binary: str | None) -> Task:
        output = (self.folder / UNFINISHED / part.name).absolute()
        command = ["build", *self._flags, *self.resources, "-o", str(output)]
        if self._has_globs:
            # Globs would choose again among the names in a list, but not among arguments.
            return command_task(binary, [*command, "--", *(it.name for it in part.inputs)])
        return command_task(binary, [*command, "--files-from", "-"], part.file_list())


def fill(workers: Workers, plan: Plan, binary: str | None, note: Callable[[str], None]) -> None:
    """Makes the parts of `plan` the only indexes in its folder."""
    folder, parts = plan.folder, plan.parts
    folder.mkdir(exist_ok=True)
    if foreign := next(_foreign_indexes(folder), None):
        raise Failure(f"{folder}: {foreign} would join the index; move it, or choose another -o")
    with _locked(folder):
        staging = folder / UNFINISHED
        staging.mkdir(exist_ok=True)
        finished = {path.name for place in [folder, staging] for path in place.glob("*.sidx")}
        missing = [part for part in parts if part.name not in finished]
        note(f"{len(parts) - len(missing)} of {len(parts)} parts are already built")

        # With the largest parts first, the workers finish close together.
        missing.sort(key=lambda part: -sum(it.size for it in part.inputs))
        started = [workers.start(plan.task(part, binary)) for part in missing]
        for done, process in enumerate(workers.results(started), len(parts) - len(missing) + 1):
            said = process.stderr.decode(errors="replace")
            *remarks, _summary = said.splitlines()
            for remark in remarks:
                note(remark.removeprefix("sidx: "))
            note(f"built {done} of {len(parts)} parts")

        staged = [staging / part.name for part in parts if (staging / part.name).exists()]
        removals.apply(workers, folder, staged, binary, plan.resources)

        for item in (item for part in parts for item in part.inputs):
            if Input.of(item.name) != item:
                raise Failure(f"{item.name}: it changed during the build; run the build again")
        _publish(folder, {part.name for part in parts})


def _foreign_indexes(folder: Path) -> Iterator[Path]:
    """What sidx may read as an index below `folder`, though no build has put it there."""
    for entry in folder.iterdir():
        if entry.name == UNFINISHED or PART_NAME.fullmatch(entry.name):
            continue
        if entry.is_dir() and not entry.name.startswith("."):
            yield from (it.relative_to(folder) for it in entry.rglob(ANY_INDEX))
        elif entry.match(ANY_INDEX) and not entry.name.startswith(("._", ".#")):
            yield entry.relative_to(folder)


def _publish(folder: Path, names: set[str]) -> None:
    """Any step can be interrupted and repeated: the folder is refused until the last rename."""
    for name in names - {path.name for path in folder.glob("*.sidx")}:
        (folder / UNFINISHED / name).rename(folder / name)
    for stale in [path for path in folder.glob("*.sidx") if path.name not in names]:
        stale.unlink()
    shutil.rmtree(folder / DISCARDED, ignore_errors=True)
    (folder / UNFINISHED).rename(folder / DISCARDED)
    shutil.rmtree(folder / DISCARDED, ignore_errors=True)

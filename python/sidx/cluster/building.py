"""Filling a folder with the parts of an index, so that an interruption loses no finished part."""

import fcntl
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from distributed import as_completed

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


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    with (folder / LOCK).open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            raise Failure(f"{folder}: another build is filling it; wait for that one") from error
        yield


class Plan:
    """The parts into which some inputs fall. `options` are the keywords of `sidx.build_files`."""

    def __init__(
        self, names: Sequence[str], folder: Path, part_size: int, options: Mapping[str, Any]
    ) -> None:
        self.folder = folder
        self._flags = flags_of(chosen(BUILD, options))
        # Globs have chosen the files here, but only sidx can choose the members of an archive.
        opens_archives = options.get("archives") or options.get("format") == "auto"
        self._has_globs = bool(opens_archives and options.get("glob"))
        if self._has_globs:
            self._flags += flags_of({"glob": options["glob"]})
        self.parts = split(find_inputs(names, folder, options), part_size, self._flags)
        # No answer depends on these, so a build may resume with others.
        self._flags += flags_of(chosen({"memory": "SIZE", "threads": "N"}, options))

    def task(self, part: Part, binary: str | None) -> Task:
        output = (self.folder / UNFINISHED / part.name).absolute()
        command = ["build", *self._flags, "-o", str(output)]
        if self._has_globs:
            # Globs would choose again among the names in a list, but not among arguments.
            return command_task(binary, [*command, "--", *(it.name for it in part.inputs)])
        return command_task(binary, [*command, "--files-from", "-"], part.file_list())


def fill(workers: Workers, plan: Plan, binary: str | None, note: Callable[[str], None]) -> None:
    """Makes the parts of `plan` the only indexes in its folder."""
    folder, parts = plan.folder, plan.parts
    folder.mkdir(exist_ok=True)
    if foreign := [it.name for it in folder.glob("*.sidx") if not PART_NAME.fullmatch(it.name)]:
        raise Failure(f"{folder}: {foreign[0]} would join the index; move it, or choose another -o")
    with _locked(folder):
        staging = folder / UNFINISHED
        staging.mkdir(exist_ok=True)
        finished = {path.name for place in [folder, staging] for path in place.glob("*.sidx")}
        missing = [part for part in parts if part.name not in finished]
        note(f"{len(parts) - len(missing)} of {len(parts)} parts are already built")

        # With the largest parts first, the workers finish close together.
        missing.sort(key=lambda part: -sum(it.size for it in part.inputs))
        started = [workers.start(plan.task(part, binary)) for part in missing]
        tasks = {task.future: task for task in started}
        completed = as_completed(tasks, loop=workers.client.loop)
        for done, future in enumerate(completed, len(parts) - len(missing) + 1):
            said = workers.result(tasks[future]).stderr.decode(errors="replace")
            *remarks, _summary = said.splitlines()
            for remark in remarks:
                note(remark.removeprefix("sidx: "))
            note(f"built {done} of {len(parts)} parts")

        for item in (item for part in parts for item in part.inputs):
            if Input.of(item.name) != item:
                raise Failure(f"{item.name}: it changed during the build; run the build again")
        _publish(folder, {part.name for part in parts})


def _publish(folder: Path, names: set[str]) -> None:
    """Any step can be interrupted and repeated: the folder is refused until the last rename."""
    for name in names - {path.name for path in folder.glob("*.sidx")}:
        (folder / UNFINISHED / name).rename(folder / name)
    for stale in [path for path in folder.glob("*.sidx") if path.name not in names]:
        stale.unlink()
    shutil.rmtree(folder / DISCARDED, ignore_errors=True)
    (folder / UNFINISHED).rename(folder / DISCARDED)
    shutil.rmtree(folder / DISCARDED, ignore_errors=True)

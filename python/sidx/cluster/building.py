"""Filling a folder with the parts of an index, so that an interruption loses no finished part."""

import functools
import math
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from pathlib import Path

from sidx import Error, _native

from . import resident
from .parts import PART_NAME, Input, Part, inputs_of, split
from .workers import Task, Workers

# Workers write only inside one of these two, so a sidx that outlives its worker can leave nothing
# among the finished parts. sidx refuses a folder that has the first, and does not see the second.
UNFINISHED = "UNFINISHED"
REBUILDING = ".rebuilding"
DISCARDED = ".discarded"
# Before `sidx remove` changes a part, it lists the names in a new file of this folder beside it.
REMOVED = ".removed"
LOCK = ".lock"
ANY_INDEX = "*.[sS][iI][dD][xX]"
# The names of a part's files take at most this much of a command line, which the system limits.
MOST_ARGUMENT_BYTES = 512 << 10
# No answer depends on these flags, so a build may resume with others.
RESOURCES = {"memory", "threads", "temp-dir"}
# These choose the files, or concern the client. Every other flag shapes the parts.
OF_THE_CLIENT = {"files-from", "glob", "follow", "output", "part-size", "json", "quiet", "color"}
OF_DASK = {"scheduler", "workers", "retries", "batch"}


class Plan:
    """The parts into which the inputs of a build fall."""

    def __init__(self, request: _native.Request, tell: Callable[[str], None]) -> None:
        given = request.given

        def flags(names: set[str]) -> list[str]:
            return [
                word
                for name in sorted(names & given.keys())
                for word in [f"--{name}={it}" for it in given[name]] or [f"--{name}"]
            ]

        self.folder, self.resources = Path(given["output"][0]), flags(RESOURCES)
        self._flags = flags(given.keys() - RESOURCES - OF_THE_CLIENT - OF_DASK)
        # Globs have chosen the files here, but only sidx can choose the members of an archive.
        opens_archives = "archives" in given or given.get("format") in (None, ["auto"])
        self._has_globs = opens_archives and "glob" in given
        if self._has_globs:
            self._flags += flags({"glob"})
        # A part that was made under another default is not up to date.
        facts = self._flags if "format" in given else [*self._flags, "--format=auto"]
        most_name_bytes = MOST_ARGUMENT_BYTES if self._has_globs else math.inf
        names, notes = request.files()
        for note in notes:
            tell(note)
        inputs = inputs_of(names, self.folder)
        self.parts = split(inputs, request.part_size or 0, facts, most_name_bytes)

    def task(self, part: Part, staging: Path) -> Task:
        output = staging.absolute() / part.name
        command = ["build", *self._flags, *self.resources, f"--output={output}"]
        if self._has_globs:
            # Globs would choose again among the names in a list, but not among arguments.
            return _command_task([*command, "--", *(it.name for it in part.inputs)])
        return _command_task([*command, "--files-from", "-"], part.file_list())


def fill(workers: Workers, plan: Plan, tell: Callable[[str], None]) -> None:
    """Makes the parts of `plan` the only indexes in its folder."""
    folder, parts = plan.folder, plan.parts
    folder.mkdir(exist_ok=True)
    if foreign := next(_foreign_indexes(folder), None):
        raise Error(f"{folder}: {foreign} would join the index; move it, or choose another -o")
    if (lock := _native.try_lock(str(folder / LOCK))) is None:
        raise Error(f"{folder}: another build is filling it; wait for that one")
    with closing(lock):
        is_whole = _parts_in(folder) and not (folder / UNFINISHED).exists()
        staging = folder / (REBUILDING if is_whole else UNFINISHED)
        staging.mkdir(exist_ok=True)
        finished = _parts_in(folder) | _parts_in(staging)
        missing = [part for part in parts if part.name not in finished]
        tell(f"{len(parts) - len(missing)} of {len(parts)} parts are already built")

        # With the largest parts first, the workers finish close together.
        missing.sort(key=lambda part: -sum(it.size for it in part.inputs))
        started = [workers.start(plan.task(part, staging)) for part in missing]
        for done, said in enumerate(workers.results(started), len(parts) - len(missing) + 1):
            *remarks, _summary = said
            for line in [*remarks, f"built {done} of {len(parts)} parts"]:
                tell(line)

        for item in (item for part in parts for item in part.inputs):
            if Input.of(item.name) != item:
                raise Error(f"{item.name}: it changed during the build; run the build again")
        staged = [staging / part.name for part in parts if (staging / part.name).exists()]
        limits = [it for it in plan.resources if not it.startswith("--temp-dir")]
        _repeat_removals(workers, folder, staged, limits)
        _publish(folder, staging, {part.name for part in parts})


def _command_task(words: list[str], stdin: bytes = b"") -> Task:
    """Runs sidx on a worker, in this process's working folder."""
    return Task(words[0], functools.partial(resident.run_command, words, stdin, Path.cwd()))


def _repeat_removals(
    workers: Workers, folder: Path, parts: Sequence[Path], flags: list[str]
) -> None:
    """Drops from new `parts` what was removed from old ones. To do it twice changes nothing."""
    applied: set[Path] = set()
    # More may be removed from an old part meanwhile. A hidden file is a list that is unfinished.
    while lists := set((folder / REMOVED).glob("[!.]*")) - applied:
        names = b"".join(path.read_bytes() for path in sorted(lists))
        command = ["remove", *flags, "--docs-from", "-"]
        tasks = [_command_task([*command, str(part.absolute())], names) for part in parts]
        for task in list(map(workers.start, tasks)):
            workers.result(task)
        applied |= lists


def _parts_in(folder: Path) -> set[str]:
    return {path.name for path in folder.iterdir() if PART_NAME.fullmatch(path.name)}


def _foreign_indexes(folder: Path) -> Iterator[Path]:
    """What sidx may read as an index below `folder`, though no build has put it there."""
    for entry in folder.iterdir():
        if entry.name == UNFINISHED or PART_NAME.fullmatch(entry.name):
            continue
        if entry.is_dir() and not entry.name.startswith("."):
            yield from (it.relative_to(folder) for it in entry.rglob(ANY_INDEX))
        elif entry.match(ANY_INDEX) and not entry.name.startswith(("._", ".#")):
            yield entry.relative_to(folder)


def _publish(folder: Path, staging: Path, names: set[str]) -> None:
    """Exchanges the old parts for the new by renames, during which the folder is refused.

    Any step can be interrupted and repeated.
    """
    shutil.rmtree(folder / DISCARDED, ignore_errors=True)
    if (present := _parts_in(folder)) != names:
        staging = staging.rename(folder / UNFINISHED)
        for name in present - names:
            (folder / name).rename(staging / name)
        for name in names - present:
            (staging / name).rename(folder / name)
    staging.rename(folder / DISCARDED)
    for leftover in (DISCARDED, REBUILDING):
        shutil.rmtree(folder / leftover, ignore_errors=True)

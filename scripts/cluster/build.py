"""Filling a folder with the parts of an index, so that an interruption loses no finished part."""

import fcntl
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from distributed import as_completed

from .parts import PART_NAME, Input, Part
from .workers import Failure, Workers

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


def build(
    workers: Workers,
    folder: Path,
    parts: list[Part],
    flags: Sequence[str],
    note: Callable[[str], None],
) -> None:
    """Makes `parts` the only indexes in `folder`. `flags` are for `sidx build`."""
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
        command = ["build", *flags, "--files-from", "-", "-o"]
        tasks = [
            workers.submit([*command, staging.absolute() / it.name], it.file_list())
            for it in missing
        ]
        for done, task in enumerate(as_completed(tasks), len(parts) - len(missing) + 1):
            *remarks, _summary = workers.result(task).stderr.decode(errors="replace").splitlines()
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

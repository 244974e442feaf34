"""Builds of a folder that are interrupted, fail or are repeated, and queries meanwhile."""

import itertools
import os
import random
import signal
import subprocess
import tarfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pytest

import sidx
import sidx.cluster
from clusters import Cluster, Command
from sidx.cluster.parts import FILE_COST, Input, split
from support import CLUSTER, SIDX, run, wait_until

WORDS = ["tide", "Tide", "weir", "lock", "sluice", "$(id)", "é", "\t", "\n"]
NAMES = ["b", "./a", "-c", "$(touch x); y", "two\nlines", os.fsdecode(b"\xff"), "*", "z", "y"]
BUILD = ["build", "--files-from", "list", "-o", "parts", "--part-size", "4K"]


@pytest.fixture
def command(cluster: Cluster, capfdbinary: pytest.CaptureFixture[bytes]) -> Command:
    """It also writes files of awkward names, their list and their local index."""
    write_inputs(WORDS)
    Path("list").write_bytes(b"".join(os.fsencode(name) + b"\0" for name in NAMES))
    return Command(cluster, capfdbinary)


def write_inputs(words: list[str], *flags: str) -> None:
    rng = random.Random(1)
    for name in NAMES:
        Path(name).write_text(" ".join(rng.choices(words, k=0 if name == "z" else 400)), "utf-8")
    assert run(SIDX, "build", "-o", "local.sidx", *flags, "--", *NAMES).returncode == 0


def answer(command: Command) -> bytes:
    """Where some words are in the folder, on which the cluster and sidx must agree."""
    found = run(SIDX, "locate", "parts", "weir", "ford").stdout
    assert command("locate", "parts", "weir", "ford") == (0, found, b"")
    return found


def local_answer() -> bytes:
    return run(SIDX, "locate", "local.sidx", "weir", "ford").stdout


def built_parts() -> set[tuple[str, int]]:
    """An identity for each finished part, wherever it lies, that rebuilding would change."""
    return {(path.name, path.stat().st_mtime_ns) for path in Path("parts").rglob("*.sidx")}


def refusal(outcome: tuple[int, bytes, bytes]) -> str:
    status, out, error = outcome
    assert (status, out, error.count(b"\n")) == (2, b"", 1)
    return error.decode()


@contextmanager
def held_build(cluster: Cluster) -> Iterator[None]:
    """A build that has made some parts, and is killed before it has all.

    A stopped worker is given its share of the tasks, and holds them.
    """
    before, process = built_parts(), next(iter(cluster.processes().values()))
    os.kill(process, signal.SIGSTOP)
    with subprocess.Popen([CLUSTER, *BUILD, "-q", "--scheduler", cluster.address]) as build:
        try:
            wait_until(lambda: built_parts() - before)
            build.send_signal(signal.SIGSTOP)
            os.kill(process, signal.SIGCONT)
            yield
        finally:
            os.kill(process, signal.SIGCONT)
            build.kill()
    wait_until(lambda: not any(cluster.client.processing().values()))
    wait_until(
        lambda: (
            not any(
                cluster.client.run(lambda dask_worker: len(dask_worker.state.executing)).values()
            )
        )
    )


def test_an_interrupted_build_is_refused_and_then_resumed(command: Command) -> None:
    with held_build(command.cluster):
        assert "another build" in refusal(command(*BUILD))
        finished = built_parts()
    assert b"unfinished" in run(SIDX, "count", "parts", "tide").stderr
    assert "unfinished" in refusal(command("count", "parts", "tide"))
    assert command(*BUILD)[0] == 0
    assert finished <= built_parts() and len(built_parts()) > 2
    assert answer(command) == local_answer()
    assert run(SIDX, "extract", "parts").stdout == run(SIDX, "extract", "local.sidx").stdout


def test_the_old_parts_answer_until_a_rebuild_has_all_the_new(command: Command) -> None:
    assert command(*BUILD)[0] == 0
    old, index = local_answer(), sidx.cluster.Index("parts", command.cluster.client)
    hits = index.locate("weir")
    write_inputs(["ford", *WORDS])
    with held_build(command.cluster):
        assert answer(command) == old
    assert answer(command) == old

    Path("bad.gz").write_bytes(b"\x1f\x8b\x08 is cut short")
    assert "bad.gz" in refusal(command(*BUILD, "-q", "bad.gz"))
    assert answer(command) == old
    assert index.locate("weir") == hits

    assert command(*BUILD)[0] == 0
    assert {it.name for it in Path("parts").iterdir()} == {".lock", *dict(built_parts())}
    assert answer(command) == local_answer() != old
    with pytest.raises(sidx.Error, match="replaced"):
        index.count("weir")


def test_no_step_of_the_switch_shows_a_mix(command: Command) -> None:
    assert command(*BUILD)[0] == 0
    old, rename, seen = local_answer(), Path.rename, []
    write_inputs(["ford", *WORDS])

    def query() -> None:
        found.append(sidx.cluster.Index("parts", command.cluster.client).count("ford"))

    found: list[int] = []
    asking = threading.Thread(target=query)

    def watched(source: Path, target: Path) -> Path:
        seen.append(run(SIDX, "locate", "parts", "weir", "ford").stdout)
        if len(seen) == 2:
            asking.start()
        return rename(source, target)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "rename", watched)
        patch.setattr("sidx.cluster.folder.SWITCH_SECONDS", 10.0)
        assert command(*BUILD)[0] == 0
        asking.join()
    # sidx refuses the folder between the first rename and the last, and the cluster waits.
    assert (seen[0], set(seen[1:])) == (old, {b""})
    assert found == [sidx.Index("local.sidx").count("ford")]


@pytest.mark.parametrize("fatal_step", [0, 2, 6])
def test_an_interrupted_switch_is_resumed(command: Command, fatal_step: int) -> None:
    assert command(*BUILD)[0] == 0
    old, rename, steps = local_answer(), Path.rename, itertools.count()
    write_inputs(["ford", *WORDS])

    def failing(source: Path, target: Path) -> Path:
        if next(steps) == fatal_step:
            raise OSError("the disk has gone")
        return rename(source, target)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "rename", failing)
        assert "disk" in refusal(command(*BUILD, "-q"))
    assert run(SIDX, "locate", "parts", "weir", "ford").stdout == (b"" if fatal_step else old)
    status, _, progress = command(*BUILD)
    assert (status, progress.count(b"\n"), answer(command)) == (0, 1, local_answer())


def test_changed_inputs_and_options_are_rebuilt(command: Command) -> None:
    assert command(*BUILD)[0] == 0
    before = built_parts()
    Path("b").write_bytes(Path("b").read_bytes().replace(b"weir", b"ford"))
    assert command(*BUILD, "--memory", "64M")[0] == 0
    assert len(built_parts() - before) == len(before - built_parts()) == 1
    assert run(SIDX, "exists", "parts", "ford").stdout == b"true\n"

    assert command(*BUILD, "--alphabet", "words", "--sample=8")[0] == 0
    assert not built_parts() & before
    assert command("count", "parts", "tide lock", "tid")[1].endswith(b"\n0\n")
    # Keywords give the names that flags do, in any order.
    before, client = built_parts(), command.cluster.client
    sidx.cluster.build(NAMES, "parts", client, part_size="4K", sample=8, alphabet="words")
    assert built_parts() == before


def test_removed_documents_stay_out_of_rebuilt_parts(command: Command) -> None:
    assert command(*BUILD)[0] == 0
    assert run(SIDX, "remove", "parts", "--doc", "two\nlines", "--doc", NAMES[5]).returncode == 0
    first = str(min(Path("parts").glob("*.sidx")))
    assert run(SIDX, "remove", first, "--doc-number", "0").returncode == 0
    left = run(SIDX, "docs", "parts").stdout
    assert left.count(b"\n") == len(NAMES) - 3

    Path("new").write_text("ford")
    for flags in [[], ["--part-size", "7K"], ["--sample", "8"]]:
        before = built_parts()
        assert command(*BUILD, "new", *flags)[0] == 0
        assert built_parts() - before
        assert run(SIDX, "docs", "parts").stdout == b"new\n" + left


def test_globs_choose_among_members_by_default(command: Command) -> None:
    with tarfile.open("x.tar", "w") as archive:
        archive.add("b", "in.txt")
        archive.add("y", "in.log")
    assert command("build", "x.tar", "-o", "parts", "--glob", "*.txt", "-q") == (0, b"", b"")
    assert run(SIDX, "docs", "parts").stdout == b"x.tar/in.txt\n"


def test_errors_are_one_line(command: Command) -> None:
    assert "miss\\x1bing" in refusal(command(*BUILD, "miss\x1bing"))
    assert "--memory" in refusal(command(*BUILD, "-q", "--memory", "1K"))
    Path("local.sidx").rename("parts/own.sidx")
    assert "own.sidx" in refusal(command(*BUILD))
    Path("parts/sub").mkdir()
    Path("parts/own.sidx").rename("parts/sub/own.SIDX")
    assert "sub/own.SIDX" in refusal(command(*BUILD))


def test_parts_are_balanced_and_survive_appending() -> None:
    rng = random.Random(2)
    files = [Input(str(number), rng.randrange(2000), 0) for number in range(500)]
    parts = split(files, 20_000, [])
    assert [item for part in parts for item in part.inputs] == files
    for part in parts[:-1]:
        assert abs(sum(it.size + FILE_COST for it in part.inputs) - 20_000) < 1200
    assert max(len(it.inputs) for it in split(files, 1 << 30, [], most_name_bytes=120)) <= 13
    fewer = split(files[:400], 20_000, [])[:-1]
    assert parts[: len(fewer)] == fewer

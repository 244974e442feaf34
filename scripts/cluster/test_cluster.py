"""The program against a real scheduler and workers on 127.0.0.1, beside a local build."""

import json
import os
import random
import signal
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import pytest
from distributed import Client

from .parts import FILE_COST, Input, split  # type: ignore[import-not-found]

ROOT = Path(__file__).resolve().parents[2]
SIDX = str(Path(os.environ.get("SIDX") or ROOT / "target/debug/sidx").absolute())
PROGRAM = [sys.executable, "-m", "scripts.cluster"]
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(ROOT)}
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
WORDS = ["tide", "Tide", "weir", "lock", "sluice", "$(id)", "é", "\t", "\n"]
NAMES = ["b", "./a", "-c", "$(touch x); y", "two\nlines", os.fsdecode(b"\xff"), "*", "z", "y"]
BUILD = ["build", "--files-from", "list", "-o", "parts", "--part-size", "4K"]

# Stands in for sidx. While the file `hold` exists, a build of part 1 reports its worker and waits.
HOLDING_SIDX = """#!/bin/sh
case "$*" in build*/part-00000001-*)
    while [ -e hold ]; do echo $PPID >held.new && mv held.new held; sleep 0.1; done
esac
exec "$SIDX_BINARY" "$@"
"""


def run(*command: str, stdin: bytes = b"") -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(command, input=stdin, capture_output=True, env=ENVIRONMENT, timeout=120)


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@contextmanager
def started(*command: str) -> Iterator[subprocess.Popen[bytes]]:
    """A process in a group of its own, all of which ends with the block."""
    environment = {**ENVIRONMENT, "SIDX_BINARY": SIDX}
    process = subprocess.Popen(command, env=environment, process_group=0)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@dataclass
class Cluster:
    address: str
    worker_ids: list[int]

    def command(self, verb: str, *arguments: str, sidx: str = SIDX) -> list[str]:
        return [*PROGRAM, verb, "--scheduler", self.address, "--sidx", sidx, *arguments]

    def agrees(self, verb: str, *arguments: str, stdin: bytes = b"", batch: int = 3) -> bytes:
        """The answer for the folder, which must be that of a local build."""
        local = run(SIDX, verb, "local.sidx", *arguments, stdin=stdin)
        ours = run(*self.command(verb, "parts", f"--batch={batch}", *arguments), stdin=stdin)
        assert (ours.returncode, ours.stdout, ours.stderr) == (local.returncode, local.stdout, b"")
        return ours.stdout


@pytest.fixture(scope="module")
def cluster(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Cluster]:
    """A scheduler and two workers. One test ends a worker, and the others need only one."""
    file = tmp_path_factory.mktemp("cluster") / "scheduler.json"
    dask = [sys.executable, "-m", "dask"]
    with started(*dask, "scheduler", *ON_LOOPBACK, "--port=0", f"--scheduler-file={file}"):
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        worker = [*dask, "worker", address, *ON_LOOPBACK, "--no-nanny", "--nthreads=1"]
        with started(*worker) as first, started(*worker) as second:
            with Client(address) as client:
                client.wait_for_workers(2, timeout=120)
            yield Cluster(address, [first.pid, second.pid])


@pytest.fixture(autouse=True)
def inputs(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    """Works in a folder with files of awkward names, their list and their local index."""
    monkeypatch.chdir(tmp_path)
    rng = random.Random(1)
    for name in NAMES:
        Path(name).write_text(" ".join(rng.choices(WORDS, k=0 if name == "z" else 400)), "utf-8")
    Path("list").write_bytes(b"".join(os.fsencode(name) + b"\0" for name in NAMES))
    Path("holding").write_text(HOLDING_SIDX)
    Path("holding").chmod(0o755)
    build_locally()


@contextmanager
def held_build(cluster: Cluster) -> Iterator[subprocess.Popen[bytes]]:
    """A build whose part 1 waits. Dask cannot cancel a running task, so the end of the block
    releases it: any later task might be queued behind it."""
    Path("hold").touch()
    try:
        with started(*cluster.command(*BUILD, sidx="./holding")) as build:
            wait_until(Path("held").exists)
            yield build
    finally:
        Path("hold").unlink(missing_ok=True)


def build_locally(*flags: str) -> None:
    assert run(SIDX, "build", "-o", "local.sidx", *flags, "--", *NAMES).returncode == 0


def built_parts() -> set[int]:
    """An identity for each finished part, wherever it lies, that rebuilding would change."""
    files = [*Path("parts").glob("*.sidx"), *Path("parts/UNFINISHED").glob("*.sidx")]
    return {hash((path.name, path.stat().st_mtime_ns)) for path in files}


def refusal(result: subprocess.CompletedProcess[bytes]) -> str:
    assert (result.returncode, result.stdout, result.stderr.count(b"\n")) == (2, b"", 1)
    return result.stderr.decode()


def test_an_interrupted_build_is_refused_and_then_resumed(cluster: Cluster) -> None:
    with held_build(cluster):
        wait_until(built_parts)
        assert "another build" in refusal(run(*cluster.command(*BUILD)))
        finished = built_parts()
    assert "unfinished" in refusal(run(SIDX, "count", "parts", "tide"))
    assert "unfinished" in refusal(run(*cluster.command("count", "parts", "tide")))
    assert run(*cluster.command(*BUILD)).returncode == 0
    assert finished < built_parts()
    assert cluster.agrees("locate", "weir")


def test_a_build_outlives_a_worker_and_answers_as_a_local_one(cluster: Cluster) -> None:
    with held_build(cluster) as build:
        worker = int(Path("held").read_text())
        assert worker in cluster.worker_ids
        os.killpg(worker, signal.SIGKILL)
        Path("hold").unlink()
        assert build.wait(120) == 0
    assert len(built_parts()) > 2
    assert run(SIDX, "extract", "parts").stdout == run(SIDX, "extract", "local.sidx").stdout

    patterns = b"tide\r\n\nabsent\n\xff\xfe\nlock \xc3\xa9\n$(id)\n\t \t\nsluice weir"
    assert cluster.agrees("count", stdin=patterns).count(b"\n") == 8
    assert cluster.agrees("exists", stdin="tide\nabsent\né\n".encode("utf-16"))
    assert cluster.agrees("locate", "--context", "9", stdin=patterns)
    assert cluster.agrees("locate", "--", "-x", "weir \n", "lock")
    assert cluster.agrees("count", "--hex", "00") == b"0\n"
    limited = run(*cluster.command("locate", "parts", "tide", "lock", "--limit", "2")).stdout
    assert [line[:2] for line in limited.splitlines()] == [b"1\t", b"1\t", b"2\t", b"2\t"]


def test_changed_inputs_and_options_are_rebuilt(cluster: Cluster) -> None:
    assert run(*cluster.command(*BUILD)).returncode == 0
    before = built_parts()
    Path("b").write_bytes(Path("b").read_bytes().replace(b"weir", b"ford"))
    assert run(*cluster.command(*BUILD, "--memory", "64M")).returncode == 0
    assert len(built_parts() - before) == len(before - built_parts()) == 1
    assert run(SIDX, "exists", "parts", "ford").stdout == b"true\n"

    assert run(*cluster.command(*BUILD, "--alphabet", "words")).returncode == 0
    assert not built_parts() & before
    build_locally("--alphabet", "words")
    assert cluster.agrees("count", "tide lock", "tid").endswith(b"\n0\n")


def test_removed_documents_stay_out_of_rebuilt_parts(cluster: Cluster) -> None:
    assert run(*cluster.command(*BUILD)).returncode == 0
    assert run(SIDX, "remove", "parts", "--doc", "two\nlines", "--doc", NAMES[5]).returncode == 0
    first = str(min(Path("parts").glob("*.sidx")))
    assert run(SIDX, "remove", first, "--doc-number", "0").returncode == 0
    left = run(SIDX, "docs", "parts").stdout
    assert left.count(b"\n") == len(NAMES) - 3

    Path("new").write_text("ford")
    for flags in [[], ["--part-size", "7K"], ["--sample", "8"]]:
        before = built_parts()
        assert run(*cluster.command(*BUILD, "new", *flags)).returncode == 0
        assert built_parts() - before
        assert run(SIDX, "docs", "parts").stdout == b"new\n" + left


def test_globs_choose_among_members_by_default(cluster: Cluster) -> None:
    with tarfile.open("x.tar", "w") as archive:
        archive.add("b", "in.txt")
        archive.add("y", "in.log")
    build = cluster.command("build", "x.tar", "-o", "parts", "--glob", "*.txt")
    assert run(*build).returncode == 0
    assert run(SIDX, "docs", "parts").stdout == b"x.tar/in.txt\n"


def test_the_default_is_a_local_cluster() -> None:
    built = run(*PROGRAM, *BUILD, "--sidx", SIDX, "--quiet")
    assert (built.returncode, built.stderr) == (0, b"")
    counted = run(*PROGRAM, "count", "parts", "--sidx", SIDX, "tide")
    assert counted.stdout == run(SIDX, "count", "local.sidx", "tide").stdout


def test_errors_are_one_line(cluster: Cluster) -> None:
    assert "miss\\x1bing" in refusal(run(*cluster.command(*BUILD, "miss\x1bing")))
    assert "--memory" in refusal(run(*cluster.command(*BUILD, "-q", "--memory", "1K")))
    assert "--sidx" in refusal(run(*cluster.command(*BUILD, "-q", sidx="./absent")))
    Path("local.sidx").rename("parts/own.sidx")
    assert "own.sidx" in refusal(run(*cluster.command(*BUILD)))
    Path("parts/sub").mkdir()
    Path("parts/own.sidx").rename("parts/sub/own.SIDX")
    assert "sub/own.SIDX" in refusal(run(*cluster.command(*BUILD)))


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

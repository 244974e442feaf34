"""`sidx-cluster` and `sidx.cluster` on a real cluster at 127.0.0.1, beside one local index."""

import errno
import gzip
import json
import os
import random
import signal
import subprocess
import sys
import tarfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pytest

import sidx
import sidx.cluster
from clusters import Cluster, started_cluster
from sidx.cluster import program, resident
from sidx.cluster.workers import owners_of
from support import CLUSTER, PATIENCE_SECONDS, ROOT, SIDX, run, wait_until

WORDS = ["tide", "Tide", "weir", "lock", "é", "\t", "\\", "\x1b", "ACGT", "AACC"]
RECORDS = ["--format", "jsonl", "--id-field", "id"]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Cluster]:
    with started_cluster(tmp_path_factory.mktemp("cluster")) as running:
        running.add_workers(2, "--no-nanny")
        yield running


Command = Callable[..., tuple[int, bytes, bytes]]


@pytest.fixture
def command(
    cluster: Cluster, monkeypatch: pytest.MonkeyPatch, capsysbinary: pytest.CaptureFixture[bytes]
) -> Command:
    """Runs the program in this process, which saves loading Dask each time."""

    def call(*arguments: str) -> tuple[int, bytes, bytes]:
        address = cluster.client.scheduler_info()["address"]
        monkeypatch.setattr(sys, "argv", ["", arguments[0], "--scheduler", address, *arguments[1:]])
        return program.run("sidx-cluster"), *capsysbinary.readouterr()

    return call


def write_records(path: str, texts: list[Any], first: int = 0) -> None:
    lines = (json.dumps({"id": f"r\t{it}", "text": text}) for it, text in enumerate(texts, first))
    Path(path).parent.mkdir(exist_ok=True, parents=True)
    Path(path).write_text("\n".join(lines))


def write_corpus(join: Callable[[list[str]], Any] = " ".join) -> None:
    """Records in the folder `data`, and others in `asked.jsonl` that share stretches with them."""
    rng = random.Random(1)
    texts = [join(rng.choices(WORDS, k=40)) for _ in range(12)]
    for number, name in enumerate(["a", "b/c", "b.d", "e"]):
        write_records(f"data/{name}.jsonl", texts[3 * number : 3 * number + 3], 3 * number)
    asked = [texts[0][:30] + texts[11][-30:], texts[5], join(["lock", "weir"]), join([])]
    write_records("asked.jsonl", [*asked, join(rng.choices(WORDS, k=60)), join(["tide"] * 9)])


def build_both(command: Command, *flags: str) -> None:
    assert run(SIDX, "build", "data", "-o", "local.sidx", *flags).returncode == 0
    status, summary, _ = command("build", "data", "-o", "parts", "--part-size=1", "--json", *flags)
    assert (status, json.loads(summary)["documents"]) == (0, len(sidx.Index("local.sidx")))
    assert list(sidx.Index("parts")) == list(sidx.Index("local.sidx"))


def assert_agrees(command: Command, verb: str, *arguments: str, binary: bool = False) -> None:
    for form in ([], ["--json"]) if "--bed" not in arguments else ([],):
        local = run(SIDX, verb, "local.sidx", *arguments, *form)
        assert local.stdout, local.stderr
        own = ["--batch=4", *(["--sidx", SIDX] if binary else [])]
        assert command(verb, "parts", *arguments, *form, *own)[:2] == (
            local.returncode,
            local.stdout,
        )


def test_text_is_answered_as_by_sidx(command: Command) -> None:
    write_corpus()
    build_both(command, *RECORDS)
    Path("lines.gz").write_bytes(gzip.compress(b"tide\r\n\nabsent\n\xc3\nlock \xc3\xa9\n\\"))
    assert_agrees(command, "count", "-f", "lines.gz", "-i")
    assert_agrees(command, "exists", "-f", "asked.jsonl", *RECORDS)
    assert_agrees(command, "exists", "absent")
    assert_agrees(command, "locate", "-f", "lines.gz", "-C", "3")
    assert_agrees(command, "locate", "GGTT", "--both-strands", "--mismatches=1", "-C1", binary=True)
    assert_agrees(command, "locate", "weir", "lock", "--edits=1", "--bed")
    assert_agrees(command, "next", "-f", "lines.gz", "--top=2", "--backoff")
    assert_agrees(command, "overlap", "asked.jsonl", *RECORDS, "--min-len=12", "--sources=3")
    assert_agrees(command, "overlap", "asked.jsonl", "asked.jsonl", *RECORDS, "--keep-below=0.5")


def test_ids_and_words_are_answered_as_by_sidx(command: Command) -> None:
    write_corpus(lambda words: [300 * WORDS.index(it) for it in words])
    build_both(command, *RECORDS, "--alphabet=u16")
    assert_agrees(command, "locate", "[0, 300]", "600 0", "-C2")
    assert_agrees(command, "next", "-f", "asked.jsonl", *RECORDS, "--backoff")
    assert_agrees(command, "overlap", "asked.jsonl", *RECORDS, "--min-len=3", "--sources=2")
    status, _, error = command("count", "parts", "70000")
    assert (status, error.count(b"\n")) == (2, 1)

    write_corpus()
    build_both(command, *RECORDS, "--alphabet=words")
    assert_agrees(command, "overlap", "asked.jsonl", *RECORDS, "--min-len=3", "--sources=2")


def test_globs_choose_files_and_members(command: Command) -> None:
    write_corpus()
    with tarfile.open("data/more.tar", "w") as archive:
        archive.add("asked.jsonl")
        archive.add("asked.jsonl", "left-out.txt")
    build_both(command, "--format=auto", "--glob=*.jsonl", "--glob=!b/*")
    assert len(sidx.Index("parts")) == 15


def test_errors_name_flags(command: Command) -> None:
    write_corpus()
    build_both(command, *RECORDS)
    for arguments, named in [
        (["overlap", "parts", "asked.jsonl", *RECORDS, "--min-len=0"], b"--min-len"),
        (["count", "parts", "--nonsense"], b"--help"),
        (["count", "absent", "tide"], b"absent"),
        (["overlap", "parts", "asked.jsonl", "--field=q"], b"--field"),
    ]:
        status, out, error = command(*arguments)
        assert (status, out, error.count(b"\n"), named in error) == (2, b"", 1, True), error


def test_retries_cover_queries(command: Command) -> None:
    sidx.build(["tide"], "t.sidx")
    failing_once = f'[ "$1" = count ] && rm fail 2>/dev/null && exit 2\nexec "{SIDX}" "$@"'
    Path("flaky").write_text(f"#!/bin/sh\n{failing_once}\n")
    Path("flaky").chmod(0o755)
    for retries, outcome in [(0, (2, b"")), (1, (0, b"1\n"))]:
        Path("fail").touch()
        flags = ["--sidx=./flaky", f"--retries={retries}"]
        assert command("count", "t.sidx", "tide", *flags)[:2] == outcome


def open_parts(cluster: Cluster) -> dict[str, set[Path]]:
    replies = cluster.client.run(resident.open_parts).items()
    return {worker: {it for it in parts if Path.cwd() in it.parents} for worker, parts in replies}


def test_parts_stay_on_their_workers_until_one_dies(cluster: Cluster) -> None:
    write_corpus()
    summary = sidx.cluster.build("data", "parts", cluster.client, part_size=1, format="jsonl")
    local, patterns = sidx.Index("parts"), ["tide", "lock weir", "absent"]
    assert summary.documents == len(local) == 12
    for _ in range(3):
        index = sidx.cluster.Index("parts", cluster.client, retries=0)
        assert index.count_many(patterns) == local.count_many(patterns)
    (doomed, its_parts), (survivor, other_parts) = open_parts(cluster).items()
    assert (len(its_parts), len(other_parts), its_parts & other_parts) == (2, 2, set())

    # A pattern that kills one of the workers as its keeper reads it, in the middle of its task.
    doomed_process = cluster.processes()[doomed]

    class Deadly:
        def __iter__(self) -> Iterator[int]:
            if os.getppid() == doomed_process:
                os.kill(doomed_process, signal.SIGKILL)
            return iter([1, 2])

    for number in range(4):
        Path("ids").mkdir(exist_ok=True)
        sidx.build([[1, 2] * number], f"ids/{number}.sidx", alphabet="u16")
    assert sidx.cluster.Index("ids", cluster.client, retries=0).count(Deadly()) == 6
    assert list(cluster.client.nthreads()) == [survivor]

    assert index.locate("tide") == local.locate("tide")
    assert index.next("tide", top=3) == local.next("tide", top=3)
    assert index.overlap(patterns, 4, sources=2) == local.overlap(patterns, 4, sources=2)
    assert its_parts <= open_parts(cluster)[survivor]
    cluster.add_workers(1, "--no-nanny")


def test_a_build_outlives_a_worker(cluster: Cluster) -> None:
    write_corpus()
    address = cluster.client.scheduler_info()["address"]
    doomed, process = next(iter(cluster.processes().items()))
    arguments = ["build", "data", "-o", "parts", "--part-size=1", "--retries=0", *RECORDS]
    # A stopped worker is given its tasks, and holds them until it is killed.
    os.kill(process, signal.SIGSTOP)
    with subprocess.Popen([CLUSTER, *arguments, "--scheduler", address]) as build:
        wait_until(lambda: cluster.client.processing()[doomed])
        os.killpg(process, signal.SIGKILL)
        assert build.wait(PATIENCE_SECONDS) == 0
    assert sidx.Index("parts").verify(against="data", format="jsonl", id_field="id")


def test_the_default_is_a_local_cluster() -> None:
    sidx.build(["tide tide"], "t.sidx")
    counted = run(CLUSTER, "count", "t.sidx", stdin=b"tide\nweir\n")
    assert (counted.returncode, counted.stdout, counted.stderr) == (0, b"2\n0\n", b"")


def test_a_build_goes_ahead_without_locks() -> None:
    write_corpus()
    source = str(ROOT / "tests/cli/faults.c")
    compiler = os.environ.get("CC", "cc")
    assert run(compiler, "-shared", "-fPIC", source, "-o", "faults.so", "-ldl").returncode == 0
    faults = [f"LD_PRELOAD={Path.cwd()}/faults.so", "FAIL_CALL=flock", "FAIL_NUMBER=0"]
    faults.append(f"FAIL_ERRNO={errno.ENOSYS}")
    built = run("env", *faults, CLUSTER, "build", "data", "-o", "parts")
    assert built.returncode == 0, built.stderr
    assert Path("fired").exists() and len(sidx.Index("parts")) == 12


def test_parts_are_shared_evenly_and_seldom_move() -> None:
    parts = [Path(str(number)) for number in range(6)]
    two = owners_of(parts, ["a", "b"], {})
    three = owners_of(parts, ["a", "b", "c"], {it: [str(two[it])] for it in parts})
    assert sorted(map(str, three.values())) == list("aabbcc")
    assert all(three[it] in (two[it], "c") for it in parts)
    assert set(owners_of(parts, [], {}).values()) == {None}

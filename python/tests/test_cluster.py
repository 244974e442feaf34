"""`sidx-cluster` and `sidx.cluster` on a real cluster at 127.0.0.1, beside `sidx` itself."""

import errno
import gzip
import json
import os
import random
import re
import shlex
import signal
import subprocess
import tarfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest

import sidx
import sidx.cluster
from clusters import Cluster, Command, on_workers
from sidx.cluster import resident
from sidx.cluster.workers import owners_of
from support import CLUSTER, PATIENCE_SECONDS, ROOT, SIDX, run, wait_until

WORDS = ["tide", "Tide", "weir", "lock", "é", "\t", "\\", "\x1b", "ACGT", "AACC"]
RECORDS = ["--format", "jsonl", "--id-field", "id"]


@pytest.fixture
def command(cluster: Cluster, capfdbinary: pytest.CaptureFixture[bytes]) -> Command:
    return Command(cluster, capfdbinary)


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


def write_text() -> list[str]:
    rng = random.Random(2)
    write_corpus(lambda words: "".join(it + rng.choice("   \n") for it in words))
    Path("lines.gz").write_bytes(gzip.compress(b"tide\r\n\nabsent\n\xc3\nlock \xc3\xa9\n\\"))
    Path("regexes").write_text("tide weir\n^lock\n")
    rows = (json.loads(it)["text"] for it in Path("asked.jsonl").read_text().splitlines())
    Path("asked.csv").write_text(
        "id,text\n" + "\n".join(f'{n},"{it}"' for n, it in enumerate(rows))
    )
    Path("header.csv").write_text("text,other\n")
    Path("bad.hex").write_text("74\n69\n64\n65\n77\n6\n6c\n")
    return [*RECORDS]


def write_files() -> list[str]:
    rng = random.Random(3)
    for name in ["a/x.c", "a/y.h", "b/data/z.c", "b/zero.c", "c/empty", "c/last.c"]:
        Path("data", name).parent.mkdir(parents=True, exist_ok=True)
        lines = [] if "empty" in name else rng.choices([*WORDS, "", "cafe\u0301"], k=30)
        Path("data", name).write_text("\n".join(lines) + "\0" * ("zero" in name))
    Path("skipped").write_text("*.h\n")
    return ["--format=text", "--normalize=nfc"]


def write_ids() -> list[str]:
    write_corpus(lambda words: [300 * WORDS.index(it) for it in words])
    return [*RECORDS, "--alphabet=u16"]


def write_words() -> list[str]:
    write_corpus()
    return [*RECORDS, "--alphabet=words"]


def write_genome() -> list[str]:
    rng = random.Random(4)
    Path("data").mkdir()
    shared, *own = ("".join(rng.choices("ACGT", k=200)) for _ in range(4))
    for number, bases in enumerate(own):
        Path(f"data/{number}.fa").write_text(f">c{number} é\n{bases}NNN{shared[number * 20 :]}\n")
    reverse = own[1][::-1].translate(str.maketrans("ACGT", "TGCA"))
    reads = [own[0][:70].lower() + reverse[:80], shared, "", own[2][150:] + "NNN" + shared[40:99]]
    Path("reads.fa").write_text("".join(f">r{n}\n{it}\n" for n, it in enumerate(reads)))
    Path("reads.txt").write_text("\n".join(reads))
    return []


def write_mixed() -> list[str]:
    write_genome()
    Path("data/notes.txt").write_text("acg or ACG")
    return []


def write_proteins_beside_dna() -> list[str]:
    flags = write_genome()
    Path("data/proteins.fa").write_text(">p\n" + "MKVLEDFH" * 50 + "\n")
    return flags


def write_cuts() -> list[str]:
    """Parts of several shards, whose every cut is crossed by matches."""
    Path("data").mkdir()
    for number in range(3):
        Path(f"data/{number}.txt").write_text("AAT" * (800 + number))
    return ["--shard-size=1K"]


def write_xml() -> list[str]:
    Path("data").mkdir()
    for number in range(3):
        Path(f"data/{number}.xml").write_text(f"<r>tide<a>{'tide ' * number}</a></r>")
    return ["--format=xml"]


ASKED = "asked.jsonl --id-field id"
# For each corpus, the queries that find something, those that find nothing, and those that fail.
QUERIES: dict[Callable[[], list[str]], tuple[list[str], list[str], list[str]]] = {
    write_text: (
        [
            "count -f lines.gz -f asked.jsonl -i",
            f"exists -f {ASKED}",
            "locate -f lines.gz -C3 --show id --color=always",
            "locate tide weir 'lock é' --limit 17",
            "locate weir lock --edits 1 --limit 20 -C1",
            "locate GGTT --both-strands --mismatches 1",
            "next -f lines.gz --top 2 --backoff",
            "next ' ' -i",
            "next -f lines.gz --top 2 --backoff --with-end --json",
            "locate tide WEIR absent -i --random 9 --seed 4 -C1",
            "locate weir lock --edits 1 --random 20 --seed 5",
            f"overlap {ASKED} --min-len 12 --sources 3 --show id",
            "overlap asked.jsonl asked.csv",
            "overlap asked.jsonl asked.jsonl --keep-below 0.5",
            f"match {ASKED} --min-len 9 --sources 3 --show id",
            f"score {ASKED}",
            "score asked.csv regexes --max-context 5",
            "match asked.csv --coverage",
            "dedup --min-len 12 --drop-above 0.5",
            "match regexes --min-len 3",
            "docs --all 'tide tide' --any 'lock é' --any 'é é' --none 'é weir' --show id",
            "docs -c -i --all 'TIDE TIDE'",
            "grep -f regexes -nb -2",
            "grep -o -A1 'x*|^weir' --group-separator ==",
            "grep -C0 --no-group-separator -h -m1 tide --color=always",
            "grep -c -v -m3 lock",
            "grep -L 'tide tide'",
            "grep --explain tide",
        ],
        [
            "exists absent",
            "locate absent",
            "docs --all absent -c",
            "grep -c absent",
            "next xy",
            "dedup",
        ],
        ["count --hex -f bad.hex", "grep '('", "docs --show absent", "match data", "next ''"],
    ),
    write_files: (
        [
            "docs",
            "count cafe\u0301",
            "grep -lZ --include '*.c' --exclude-dir b tide",
            "grep -T -n --exclude-from skipped -F --edits 1 -e weir",
            "grep -I -x -B1 café",
            "grep --binary-files binary -w tide",
            "match data/a/x.c --coverage",
        ],
        [],
        [],
    ),
    write_ids: (
        [
            "locate '[0, 300]' '600 0' -C2",
            f"next -f {ASKED} --backoff",
            f"overlap {ASKED} --min-len 3 --sources 2",
            f"match {ASKED} --min-len 3",
            "dedup --min-len 3",
            f"score {ASKED} --max-context 2",
        ],
        [],
        ["count 70000", "overlap asked.jsonl -i", "grep 1"],
    ),
    write_words: (
        [f"overlap {ASKED} --min-len 3 --sources 2", "match asked.jsonl --min-len 3", "next tide"],
        [],
        [],
    ),
    write_genome: (
        [
            "locate -f reads.fa --both-strands --mismatches 2 --show description",
            "grep -ob 'acg[at]'",
            "overlap reads.fa reads.txt --sources 2",
            "overlap reads.txt --format lines --min-len 20 --sources 1",
            "overlap reads.fa --keep-below 0.6 --one-strand",
            "match reads.fa --min-len 4 --sources 3",
            "match reads.fa --one-strand --coverage",
            "match reads.txt",
            "dedup --min-len 50",
        ],
        [],
        [],
    ),
    write_proteins_beside_dna: (["match reads.fa", "overlap reads.fa"], [], []),
    write_mixed: (["count acg ACG", "match reads.fa"], [], []),
    write_cuts: (
        [
            f"locate {'AAT' * 30} --limit 400",
            "match data/0.txt --sources 5",
            "overlap data --sources 2",
            "score data/1.txt",
            f"locate {'aat' * 30} AT -i --both-strands --random 700 --seed 1",
            f"locate {'aat' * 30} {'ata' * 9} -i --limit 1100",
            f"locate {'ATT' * 30} --both-strands --mismatches 1 --limit 1500",
        ],
        [],
        [],
    ),
    write_xml: (["locate tide --within //a --limit 2"], ["count weir --within //a"], []),
}


@pytest.mark.parametrize("write", QUERIES, ids=lambda write: write.__name__)
def test_output_and_status_are_those_of_sidx(
    command: Command, write: Callable[[], list[str]]
) -> None:
    build_both(command, *write())

    def status_of(query: str, *form: str) -> int:
        verb, *arguments = [*shlex.split(query), *form]
        local = run(SIDX, verb, "parts", *arguments)
        status, out, error = command(verb, "parts", *arguments, "--batch=4")
        assert (status, out) == (local.returncode, local.stdout), (query, form, error)
        assert error.count(b"\n") == local.stderr.count(b"\n"), (query, form, error)
        return status

    for status, queries in enumerate(QUERIES[write]):
        for query in queries:
            assert status_of(query) == status_of(query, "-q") == status, query
            status_of(query, "--json")
    if write is write_text:
        assert status_of("locate weir lock --bed") == 0
        assert status_of("overlap asked.csv header.csv asked.csv --keep-below 0.5") == 0


def test_every_query_of_the_cluster_is_compared() -> None:
    listed = re.findall(r"^  ([a-z]+)  ", run(CLUSTER, "--help").stdout.decode(), re.MULTILINE)
    compared = {query.split()[0] for finding, _, _ in QUERIES.values() for query in finding}
    assert compared == set(listed) - {"build", "help"}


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
        (["locate", "parts", "tide", "--unsorted"], b"--unsorted"),
        (["match", "parts", "asked.jsonl", "--show=id"], b"--sources"),
        (["count", "parts", "--nonsense"], b"--help"),
        (["count", "absent", "tide"], b"absent"),
        (["overlap", "parts", "asked.jsonl", "--field=q"], b"--field"),
    ]:
        status, out, error = command(*arguments)
        assert (status, out, error.count(b"\n"), named in error) == (2, b"", 1, True), error


def test_retries_cover_queries(command: Command, monkeypatch: pytest.MonkeyPatch) -> None:
    sidx.build(["tide"], "t.sidx")
    mark = Path("fail").absolute()

    def failing_once(question: Any) -> Any:
        if mark.exists():
            mark.unlink()
            raise sidx.Error("it fails once")
        return question

    on_workers(monkeypatch, failing_once)
    for retries, outcome in [(0, (2, b"")), (1, (0, b"1\n"))]:
        mark.touch()
        assert command("count", "t.sidx", "tide", f"--retries={retries}")[:2] == outcome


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

    doomed_process = cluster.processes()[doomed]

    def killing_one_worker(question: Any) -> Any:
        if os.getpid() == doomed_process:
            os.kill(doomed_process, signal.SIGKILL)
        return question

    for number in range(4):
        Path("ids").mkdir(exist_ok=True)
        sidx.build([[1, 300] * number], f"ids/{number}.sidx", alphabet="u16")
    of_ids = sidx.cluster.Index("ids", cluster.client, retries=0)
    with pytest.MonkeyPatch.context() as patch:
        on_workers(patch, killing_one_worker)
        assert of_ids.count([1, 300]) == 6
    assert of_ids.next([]) == sidx.Index("ids").next([])
    assert list(cluster.client.nthreads()) == [survivor]

    assert index.locate("tide") == local.locate("tide")
    assert index.next("tide", top=3) == local.next("tide", top=3)
    assert index.next("tide").context == index.next("?tide", backoff=True).context == 4
    assert index.locate("tide", random=5, seed=0) == local.locate("tide", random=5, seed=0)
    assert index.overlap(patterns, 4, sources=2) == local.overlap(patterns, 4, sources=2)
    assert index.match_many(patterns, 3, sources=2) == local.match_many(patterns, 3, sources=2)
    assert index.score("tide lock?", 6) == local.score("tide lock?", 6)
    assert index.locate_many(patterns, 20, edits=1) == local.locate_many(patterns, 20, edits=1)
    assert index.locate("weir", show="id")[-1].meta == local.locate("weir", show="id")[-1].meta
    assert len(index) == len(local) and index.count_many([]) == []
    with pytest.raises(sidx.InputError, match="`min_len`"):
        index.overlap(patterns, 0)
    with pytest.raises(TypeError, match="nonsense"):
        index.count("tide", nonsense=True)  # type: ignore[call-arg]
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


def test_dedup_writes_the_same_files(command: Command, cluster: Cluster) -> None:
    write_corpus()
    # This one takes several requests.
    Path("data/long.txt").write_text("ebb flood " * 200_000)
    build_both(command)
    local = sidx.Index("local.sidx").dedup(12, to="local/")
    flags = ["--min-len=12", "--to=command/", "--memory=48M"]
    assert command("dedup", "parts", *flags)[0] == 0
    assert command("dedup", "parts", *flags)[0] == 2
    assert sidx.cluster.Index("parts", cluster.client).dedup(12, to="call/") == local

    def files(root: str) -> dict[Path, bytes]:
        return {it.relative_to(root): it.read_bytes() for it in Path(root).rglob("*.*")}

    assert len(files("local")) == 5
    assert files("command") == files("call") == files("local")

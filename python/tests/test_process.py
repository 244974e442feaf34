"""The package as a guest in a process: threads, forks, signals, and the command."""

import os
import pickle
import random
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import sidx
from support import PATIENCE_SECONDS, ROOT, SIDX, files_here, python, run, wait_until


def test_a_pickle_opens_the_same_file_from_anywhere(monkeypatch: pytest.MonkeyPatch) -> None:
    sidx.build(["banana"], "t.sidx")
    index = sidx.Index("t.sidx", threads=1)
    pickled = pickle.dumps((index, index.locate("nan"), sidx.InputError("message")))
    monkeypatch.chdir("/")
    copy, hits, error = pickle.loads(pickled)
    assert (copy.locate("nan"), type(error)) == (hits, sidx.InputError)


def test_a_forked_child_searches_and_builds_with_threads() -> None:
    script = """
import os, signal, sidx
def work(name):
    sidx.build((f"line {it}" for it in range(20_000)), name, threads=2, shard_size="64K")
    return index.count_many(["ana"] * 50_000)[-1], sidx.Index(name).count("line")
sidx.build(["banana"], "t.sidx")
index = sidx.Index("t.sidx", threads=2)
before = work("parent.sidx")
if os.fork() == 0:
    signal.alarm(100)
    os._exit(work("child.sidx") != before)
print(before, os.wait()[1])
"""
    assert python(script) == "(2, 20000) 0\n"


def test_other_threads_run_and_ask_during_a_build() -> None:
    sidx.build(["banana"], "t.sidx")
    index = sidx.Index("t.sidx", threads=1)
    os.mkfifo("pipe")
    with ThreadPoolExecutor() as threads:
        build = threads.submit(sidx.build_files, "pipe", "new.sidx", threads=1)
        # This returns only when the build has opened the pipe, and waits for its text.
        with Path("pipe").open("w") as pipe:
            assert list(threads.map(index.text, [0] * 20)) == ["banana"] * 20
            pipe.write("text")
        assert build.result(PATIENCE_SECONDS).text_bytes == 4


def test_ctrl_c_stops_a_build_and_leaves_the_old_index() -> None:
    script = """
import os, signal, threading, sidx
signal.signal(signal.SIGINT, signal.default_int_handler)
def feed_for_ever():
    with open("pipe", "wb", 0) as pipe:
        pipe.write(b"text " * 100_000)
        os.kill(os.getpid(), signal.SIGINT)
        try:
            while pipe.write(b"text " * 1000):
                pass
        except BrokenPipeError:
            pass
sidx.build(["old"], "t.sidx")
feeder = threading.Thread(target=feed_for_ever)
feeder.start()
try:
    sidx.build_files("pipe", "t.sidx")
except KeyboardInterrupt:
    feeder.join()
    print(sidx.Index("t.sidx").text(0))
"""
    os.mkfifo("pipe")
    assert python(script) == "old\n"
    assert files_here() == ["pipe", "t.sidx"]


def test_ctrl_c_stops_a_query() -> None:
    # To its end, this would locate four billion hits.
    script = """
import signal, sidx
sidx.build(["ab" * 20_000], "t.sidx")
index = sidx.Index("t.sidx")
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.3)
try:
    index.locate_many(["a"] * 200_000)
except KeyboardInterrupt:
    print(len(index.locate("ba")))
"""
    assert python(script) == "19999\n"


# The steps by which other code and sidx take the handler of SIGBUS from each other.
STEPS = """
import mmap, os, resource, signal, time, sidx
from faulthandler import disable, enable
index = None
def ask():
    global index
    index = index or sidx.Index("t.sidx")
    index.count("ab")
    # Counts that follow each other within microseconds share one look at the handler.
    time.sleep(0.001)
def set_a_handler():
    signal.signal(signal.SIGBUS, lambda *_: print("handled"))
def fork():
    if os.fork():
        os._exit(os.wait()[1] != 0)
    signal.alarm(100)
"""


@pytest.mark.parametrize(
    "steps",
    [
        "ask()",
        "ask(); enable()",
        "enable(); ask(); disable()",
        "ask(); enable(); ask(); disable()",
        "for _ in range(50): ask(); enable(); ask(); disable()",
        # This is what a worker of PyTorch's data loader does.
        "ask(); fork(); set_a_handler()",
    ],
)
@pytest.mark.parametrize("query", ["index.count('ab')", "index.extract(0)", "list(index)"])
def test_a_file_that_is_cut_while_open_is_an_error(steps: str, query: str) -> None:
    sidx.build([random.Random(1).randbytes(50_000)], "t.sidx")
    script = f"""{STEPS}
{steps}
os.truncate("t.sidx", 100)
try:
    {query}
except sidx.Error as error:
    print("cut" in str(error))
"""
    assert python(script) == "True\n"


@pytest.mark.parametrize(
    ("steps", "reports"),
    [
        ("ask()", 0),
        ("enable(); ask()", 1),
        ("ask(); enable(); ask()", 1),
        ("ask(); enable(); ask(); disable(); ask()", 0),
        ("ask(); enable(); ask(); disable(); enable(); ask()", 1),
        ("enable(); ask(); disable(); ask(); enable(); ask()", 1),
    ],
)
@pytest.mark.parametrize("cause", ["other[-1]", "os.kill(os.getpid(), signal.SIGBUS)"])
def test_another_sigbus_is_reported_once_and_ends_the_process(
    steps: str, reports: int, cause: str
) -> None:
    sidx.build(["banana"], "t.sidx")
    Path("other").write_bytes(bytes(1 << 20))
    script = f"""{STEPS}
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
{steps}
other = mmap.mmap(os.open("other", os.O_RDWR), 0)
os.truncate("other", 0)
{cause}
"""
    ended = run(sys.executable, "-c", script)
    assert (ended.returncode, ended.stderr.count(b"Bus error")) == (-signal.SIGBUS, reports)


def test_a_handler_that_was_displaced_gets_every_other_sigbus() -> None:
    sidx.build(["banana"], "t.sidx")
    steps = "ask(); set_a_handler()\nfor _ in range(3): ask(); signal.raise_signal(signal.SIGBUS)"
    assert python(STEPS + steps) == "handled\n" * 3


def test_a_build_fits_under_a_limit_on_addresses() -> None:
    script = """
import random, resource, sidx
resource.setrlimit(resource.RLIMIT_AS, (200 << 20, 200 << 20))
text = random.Random(1).randbytes(1 << 19).hex()
print(sidx.build([text] * 40, "t.sidx", threads=64).text_bytes >> 20)
"""
    assert python(script) == "40\n"


def test_numpy_and_dask_are_optional() -> None:
    script = """
import sys
sys.modules["numpy"] = sys.modules["distributed"] = None
import array, sidx
sidx.build([array.array("q", [1, 2, 1])], "t.sidx", alphabet="u32")
print(sidx.Index("t.sidx").count_many([[1], range(1, 3)]))
from sidx._cluster_command import main
sys.stderr = sys.stdout
print(main())
"""
    counts, message, status = python(script).splitlines()
    assert (counts, "sidx[cluster]" in message, status) == ("[2, 1]", True, "2")


def test_the_command_has_the_statuses_and_the_version_of_the_binary() -> None:
    assert run(SIDX, "build", "-", "-o", "t.sidx", stdin=b"banana \xff").returncode == 0
    results = [run(SIDX, "count", "t.sidx", it) for it in ("ana", "\udcff", "pear", "--nonsense")]
    outcomes = [(it.returncode, it.stdout) for it in results]
    assert outcomes == [(0, b"2\n"), (0, b"1\n"), (1, b"0\n"), (2, b"")]
    assert run(SIDX, "--version").stdout.decode() == f"sidx {sidx.__version__}\n"
    assert f'\nversion = "{sidx.__version__}"\n' in (ROOT / "Cargo.toml").read_text()


def test_ctrl_c_ends_the_command_and_leaves_no_file() -> None:
    def heed_interrupts() -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    command = [SIDX, "build", "-", "-o", "t.sidx"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, preexec_fn=heed_interrupts) as build:
        wait_until(files_here)
        build.send_signal(signal.SIGINT)
        assert build.wait(PATIENCE_SECONDS) == -signal.SIGINT
    assert files_here() == []

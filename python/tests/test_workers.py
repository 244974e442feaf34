"""Workers that have little memory, are paused or die: work ends, or fails with the cause."""

import os
import random
import shutil
import signal
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pytest
from distributed import get_worker

import sidx
import sidx.cluster
from clusters import Cluster, on_workers, started_cluster
from sidx.cluster import lookout
from sidx.cluster.workers import Task, Workers
from support import CLUSTER, PATIENCE_SECONDS, run, wait_until

# About three times what an idle worker holds.
LIMIT_BYTES = 200 << 20
SMALL_LIMIT = f"--memory-limit={LIMIT_BYTES}"


@pytest.fixture
def cluster(tmp_path: Path) -> Iterator[Cluster]:
    with started_cluster(tmp_path) as running:
        # This ends a wait that would hang, with an error that no test expects.
        guard = threading.Timer(2 * PATIENCE_SECONDS, running.client.close)
        guard.start()
        yield running
        guard.cancel()


@pytest.fixture
def impatient(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(lookout, "PATIENCE_SECONDS", 1.0)


def pausing() -> Callable[..., None]:
    """A function for a worker, after which Dask finds that it has too much memory."""

    def pause(dask_worker: Any = None) -> None:
        (dask_worker or get_worker()).memory_manager.memory_limit = 1

    return pause


def running(cluster: Cluster) -> list[str]:
    return lookout.running(lookout.states(cluster.client))


def test_parts_may_be_larger_than_the_memory_limit(cluster: Cluster) -> None:
    cluster.add_workers(2, SMALL_LIMIT)
    workers, rng = running(cluster), random.Random(1)
    Path("noise").write_bytes(rng.randbytes(8 << 20))
    on_cluster = ["--scheduler", cluster.address]
    assert run(CLUSTER, "build", "noise", "--raw", "-o", "parts", *on_cluster).returncode == 0
    [part] = Path("parts").glob("*.sidx")
    parts = len(workers) * LIMIT_BYTES // part.stat().st_size + 1
    for number in range(1, parts):
        shutil.copy(part, f"parts/{number}.sidx")

    # So many patterns touch every page.
    patterns = [rng.randbytes(3) for _ in range(10_000)]
    lines = "".join(f"{it.hex()}\n" for it in patterns).encode()
    expected = [parts * it for it in sidx.Index(part).count_many(patterns)]
    for _ in range(2):
        counted = run(CLUSTER, "count", "parts", "--hex", *on_cluster, stdin=lines)
        assert list(map(int, counted.stdout.split())) == expected, counted.stderr
    assert running(cluster) == workers


@pytest.mark.usefixtures("impatient")
def test_tasks_leave_a_paused_worker_until_none_is_left(cluster: Cluster) -> None:
    cluster.add_workers(1, "--no-nanny")
    workers, part = Workers(cluster.client, retries=0), Path("part")
    workers.share_out([part], {})
    pause = pausing()

    def pause_when_told() -> None:
        while not Path("told").exists():
            time.sleep(0.02)
        pause()
        while get_worker().status.name != "paused":
            time.sleep(0.02)

    # The worker gets a task that may go anywhere and one that is bound to it, and begins neither.
    first = workers.start(Task("pause", pause_when_told))
    wait_until(lambda: any(cluster.client.call_stack().values()))
    free, bound = (workers.start(Task("pid", os.getpid, part=it)) for it in (None, part))
    wait_until(lambda: sum(map(len, cluster.client.processing().values())) == 3)
    Path("told").touch()
    first.future.result()
    cluster.add_workers(1, "--no-nanny")
    wait_until(lambda: len(running(cluster)) == 1)
    healthy = cluster.processes()[running(cluster)[0]]
    assert list(workers.results([free, bound])) == [healthy, healthy]

    sidx.build(["tide"], "t.sidx")
    index = sidx.cluster.Index("t.sidx", cluster.client)
    assert index.count("tide") == 1
    cluster.client.run(pause)
    wait_until(lambda: not running(cluster))
    with pytest.raises(sidx.Error, match=r"paused.*--memory-limit"):
        index.count("tide")
    with pytest.raises(sidx.Error, match=r"paused.*--memory-limit"):
        sidx.cluster.build("told", "parts", cluster.client)


@pytest.mark.usefixtures("impatient")
def test_the_death_of_a_keeper_or_of_the_last_worker_is_an_error(cluster: Cluster) -> None:
    class Deadly:
        """It kills the process that it is sent to."""

        def __reduce__(self) -> tuple[Any, ...]:
            return signal.raise_signal, (signal.SIGKILL,)

    cluster.add_workers(1, "--no-nanny")
    sidx.build([[1, 2, 1]], "t.sidx", alphabet="u16")
    index = sidx.cluster.Index("t.sidx", cluster.client)
    with pytest.MonkeyPatch.context() as patch:
        on_workers(patch, lambda _: Deadly())
        with pytest.raises(sidx.Error, match="ended with status -9"):
            index.count([1])
    assert index.count([1]) == 2

    [process] = cluster.processes().values()
    os.kill(process, signal.SIGKILL)
    with pytest.raises(sidx.Error, match="workers have died"):
        index.count([1])


def test_a_kill_by_the_nanny_is_named(cluster: Cluster) -> None:
    def hoard() -> None:
        held = b"x" * LIMIT_BYTES
        time.sleep(PATIENCE_SECONDS)
        del held

    cluster.add_workers(1, SMALL_LIMIT)
    workers = Workers(cluster.client, retries=0)
    with pytest.raises(sidx.Error, match=r"killed.*--memory-limit"):
        workers.result(workers.start(Task("hoard", hoard)))

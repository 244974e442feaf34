"""A real Dask scheduler and its workers at 127.0.0.1, each in a process group of its own."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pytest
from distributed import Client

from sidx.cluster import command, resident
from support import PATIENCE_SECONDS, wait_until

ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@dataclass
class Cluster:
    client: Client
    address: str
    start: Callable[..., None]

    def add_workers(self, count: int, *flags: str) -> None:
        wanted = len(self.client.nthreads()) + count
        for _ in range(count):
            self.start("worker", self.address, "--nthreads=1", *flags)
        wait_until(lambda: len(self.client.nthreads()) == wanted)

    def processes(self) -> dict[str, int]:
        return dict(self.client.run(os.getpid))


@dataclass
class Command:
    """Runs `sidx-cluster` in this process, which saves loading Dask each time."""

    cluster: Cluster
    capture: pytest.CaptureFixture[bytes]

    def __call__(self, verb: str, *arguments: str) -> tuple[int, bytes, bytes]:
        status = command.run([verb, "--scheduler", self.cluster.address, *arguments])
        return status, *self.capture.readouterr()


def on_workers(monkeypatch: pytest.MonkeyPatch, change: Callable[[Any], Any]) -> None:
    """Has each task of a query pass its question through `change`, which is sent by value."""

    def answer(question: Any, *rest: Any) -> bytes:
        return resident.answer(change(question), *rest)

    monkeypatch.setattr(resident, "answer", answer)


@contextmanager
def started_cluster(folder: Path) -> Iterator[Cluster]:
    """A scheduler that has no worker yet."""
    file = folder / "scheduler.json"
    with ExitStack() as stack:

        def end(process: subprocess.Popen[bytes]) -> None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

        def start(*arguments: str) -> None:
            command = [sys.executable, "-m", "dask", *arguments, *ON_LOOPBACK]
            stack.callback(end, subprocess.Popen(command, process_group=0, cwd=folder))

        start("scheduler", "--port=0", f"--scheduler-file={file}")
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        client = Client(address, set_as_default=False, timeout=PATIENCE_SECONDS)
        yield Cluster(stack.enter_context(client), address, start)

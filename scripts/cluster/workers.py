"""Running sidx on the workers of a Dask cluster."""

import functools
import logging
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from uuid import uuid4

from distributed import Client, Future, KilledWorker, LocalCluster

LOOPBACK = "127.0.0.1"


class Failure(Exception):
    """One line for the user: the file, the cause and the remedy."""


@dataclass(frozen=True)
class Workers:
    client: Client
    binary: str
    retries: int

    def submit(self, arguments: Sequence[str | Path], stdin: bytes = b"") -> Future[Any]:
        """Starts sidx on some worker, in this process's working folder and without a shell."""
        # A task is a function of the standard library, so workers need no copy of this package.
        task = functools.partial(
            subprocess.run,
            [self.binary, *map(str, arguments)],
            input=stdin,
            capture_output=True,
            cwd=Path.cwd(),
            # sidx ends with status 1 when nothing is found, which is no failure to retry.
            check=arguments[0] == "build",
        )
        key = f"{arguments[0]}-{uuid4().hex}"
        future: Future[Any] = self.client.submit(task, key=key, retries=self.retries)
        return future

    def result(self, future: Future[Any]) -> subprocess.CompletedProcess[bytes]:
        """Waits for a run of sidx, and raises its error if it had one."""
        try:
            finished: subprocess.CompletedProcess[bytes] = future.result()
        except subprocess.CalledProcessError as failed:
            finished = subprocess.CompletedProcess(
                failed.cmd, failed.returncode, b"", failed.stderr
            )
        except KilledWorker as error:
            raise Failure("several workers died on one task; look at their logs") from error
        except OSError as error:
            remedy = "check --sidx, and that the workers share this folder"
            raise Failure(f"a worker cannot start sidx: {error}; {remedy}") from error
        if finished.returncode in (0, 1):
            return finished
        lines = finished.stderr.decode(errors="replace").splitlines()
        if finished.returncode == 2 and lines:
            raise Failure(lines[-1].removeprefix("sidx: "))
        remedy = "if the worker ran out of memory, lower --memory"
        raise Failure(f"sidx ended with status {finished.returncode} on a worker; {remedy}")

    def output(self, arguments: Sequence[str | Path]) -> bytes:
        return self.result(self.submit(arguments)).stdout


@contextmanager
def connect(scheduler: str | None, local_workers: int) -> Iterator[Client]:
    """A client of `scheduler`, or else of a new cluster that only this machine can reach."""
    with ExitStack() as stack:
        cluster: str | LocalCluster = scheduler or stack.enter_context(
            LocalCluster(
                n_workers=local_workers,
                threads_per_worker=1,
                # The work is done by child processes, so a thread is enough for a worker.
                processes=False,
                protocol="tcp://",
                host=LOOPBACK,
                dashboard_address=f"{LOOPBACK}:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
            )
        )
        try:
            client = stack.enter_context(Client(cluster))
        except (OSError, ValueError) as error:
            if not scheduler:
                raise Failure(f"the local cluster did not start ({error}); try again") from error
            remedy = "check --scheduler, and that it is running"
            raise Failure(f"{scheduler}: cannot reach the scheduler; {remedy}") from error
        yield client

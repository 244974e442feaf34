"""The *keeper*: a child process that has a worker's parts open, and ends when the worker does.

Dask takes all the resident pages of a worker for memory that it holds, even those of a mapped file,
which the system can drop at any time. It pauses the worker for them, and its nanny kills it. A
child's pages are not counted, so no setting of the cluster has to change.
"""

import atexit
import os
import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection, Pipe
from typing import Any

from sidx import Error

PROGRAM = f"import {__name__} as keeper; keeper.serve()"
# A socket can pass a connection only together with some byte.
KNOCK = b"."


class Keeper:
    """The worker's side. The process starts at the first call, and again after it has died."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._door: socket.socket | None = None
        atexit.register(self._stop)

    def is_running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Runs `function` in the keeper. Each call has a connection and a thread of its own."""
        ours, theirs = Pipe()
        with ours, theirs:
            with self._lock:
                if not self.is_running():
                    self._start()
                assert self._process and self._door
                process, door = self._process, self._door
            try:
                socket.send_fds(door, [KNOCK], [theirs.fileno()])
                theirs.close()
                ours.send((function, arguments))
                value, error = ours.recv()
            except (EOFError, OSError) as cause:
                process.kill()
                ending = (
                    f"the process that reads a worker's parts ended with status {process.wait()}"
                )
                remedy = "if its machine ran out of memory, ask for fewer patterns or hits at once"
                raise Error(f"{ending}; {remedy}") from cause
        if error:
            raise error
        return value

    def _stop(self) -> None:
        if self._door:
            self._door.close()
        if self._process:
            self._process.kill()
            self._process.wait()

    def _start(self) -> None:
        self._stop()
        self._door, its_door = socket.socketpair()
        with its_door:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", PROGRAM],
                stdin=its_door.fileno(),
                stdout=subprocess.DEVNULL,
                # It must find the modules that the worker does, to read the same pickles.
                env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
                # Ctrl-C is for the worker to handle.
                process_group=0,
            )


def serve() -> None:
    """The keeper's side. Its standard input is a socket that brings a connection for each call."""
    door = socket.socket(fileno=sys.stdin.fileno())
    while passed := socket.recv_fds(door, len(KNOCK), maxfds=1)[1]:
        threading.Thread(target=_reply, args=[Connection(passed[0])], daemon=True).start()
    # The worker has ended, so nobody waits for the calls that are still running.
    os._exit(0)


def _reply(connection: "Connection[Any, Any]") -> None:
    outcome: tuple[Any, Exception | None]
    with connection:
        try:
            function, arguments = connection.recv()
            outcome = function(*arguments), None
        except Exception as error:
            outcome = None, error
        connection.send(outcome)

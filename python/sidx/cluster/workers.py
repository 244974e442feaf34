"""Running tasks on the workers of a Dask cluster, and keeping each part of an index on one.

A part's *owner* is the worker that gets all its tasks, and so has it open and its pages in memory.
Tasks are bound to the owner strictly, since Dask would let idle workers steal them otherwise. Dask
never moves such a task, so this module moves the parts of a worker that has died or is paused.
"""

import logging
import math
import threading
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from uuid import uuid4
from weakref import WeakSet

from distributed import Client, Future, KilledWorker, LocalCluster, as_completed

from sidx import Error
from sidx._messages import warn

from . import lookout

LOOPBACK = "127.0.0.1"
# While a task is waited for, the scheduler is asked this often how its workers are.
SECONDS_BETWEEN_LOOKS = 0.5
# A task that outlives so many workers is probably what kills them.
MOST_MOVES = 3


@dataclass(eq=False)
class Task:
    """Work for one worker, which may be started several times."""

    # Dask's dashboard groups tasks by this.
    kind: str
    work: Callable[[], Any]
    # With a part, the task goes to that part's owner. Without one, it goes anywhere.
    part: Path | None = None
    future: Future[Any] = field(init=False)
    worker: str | None = None
    failures: int = 0
    moves: int = 0
    # Whether its attempt was cancelled to be made elsewhere, or why it cannot be made anywhere.
    is_stranded: bool = False
    dead_end: str | None = None


class Workers:
    """The workers of one client. A task that fails is tried again `retries` times."""

    def __init__(self, client: Client, retries: int) -> None:
        self.client = client
        self._retries = retries
        self.running: list[str] = []
        self._owners: dict[Path, str | None] = {}
        self._unfinished: WeakSet[Task] = WeakSet()

    def share_out(self, parts: Sequence[Path], holders: Mapping[Path, Sequence[str]]) -> None:
        """Gives each part an owner: if it can, one of its `holders`, which have it open."""
        self.running = lookout.running(lookout.states(self.client))
        self._owners = owners_of(parts, self.running, holders)

    def follow_changes(self) -> None:
        """Shares the parts out anew if the running workers are others, and moves stranded tasks."""
        workers = lookout.states(self.client)
        if lookout.running(workers) != self.running:
            holders = {part: [owner] for part, owner in self._owners.items() if owner}
            self.share_out(list(self._owners), holders)
        for task in list(self._unfinished):
            if task.is_stranded or (task.worker and task.worker not in workers):
                task.moves += 1
                self.start(task)

    def start(self, task: Task) -> Task:
        task.worker = self._owners[task.part] if task.part else None
        task.is_stranded = False
        task.future = self.client.submit(
            task.work,
            key=f"{task.kind}-{uuid4().hex}",
            workers=task.worker,
            # The caller is waiting for a task that is repeated, so it goes before the others.
            priority=task.failures + task.moves,
        )
        self._unfinished.add(task)
        return task

    def result(self, task: Task) -> Any:
        """Waits for a task, and raises its failure if its last attempt had one."""
        lost = None
        while task.moves <= MOST_MOVES:
            try:
                with self._watching([task]):
                    value = task.future.result()
            except CancelledError:
                if task.dead_end:
                    raise Error(task.dead_end) from None
                moves, lost = task.moves, task.worker
                self.follow_changes()
                if task.moves == moves:
                    raise
            except KilledWorker as killed:
                lost = killed.last_worker.address
                break
            except Exception:
                task.failures += 1
                if task.failures > self._retries:
                    raise
                self.start(task)
            else:
                self._unfinished.discard(task)
                return value
        raise Error(lookout.why_workers_died(self.client, task.future.key, lost))

    def results(self, tasks: Sequence[Task]) -> Iterator[Any]:
        """The `result` of each task, in the order in which their first attempts end."""
        waiting = {task.future: task for task in tasks}
        ended = as_completed(list(waiting), loop=self.client.loop)
        while waiting:
            with self._watching(waiting.values()):
                future = next(ended)
            yield self.result(waiting.pop(future))

    @contextmanager
    def _watching(self, awaited: Collection[Task]) -> Iterator[None]:
        """Cancels the tasks that would never end, which ends a wait to run one or to fetch it."""
        is_over, lock = threading.Event(), threading.Lock()

        def watch() -> None:
            seen = lookout.Lookout(self.client)
            while not is_over.wait(SECONDS_BETWEEN_LOOKS):
                # If the scheduler is gone too, the wait ends by itself.
                with suppress(OSError, RuntimeError, CancelledError):
                    seen.look()
                    # Only while the caller waits are the tasks this thread's to change.
                    with lock:
                        futures = [] if is_over.is_set() else self._give_up(awaited, seen)
                    if futures:
                        self.client.cancel(futures)

        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            with lock:
                is_over.set()

    def _give_up(self, awaited: Collection[Task], seen: lookout.Lookout) -> list[Future[Any]]:
        """Marks the tasks whose attempts have to be cancelled, and returns those attempts."""
        if seen.dead_end:
            for task in awaited:
                task.dead_end = seen.dead_end
            return [task.future for task in awaited]
        stranded = [it for it in self._unfinished if seen.is_stranded(it.future.key, it.worker)]
        for task in stranded:
            task.is_stranded = True
        return [task.future for task in stranded]


def owners_of(
    parts: Sequence[Path], workers: Sequence[str], holders: Mapping[Path, Sequence[str]]
) -> dict[Path, str | None]:
    """An even share of `parts` for each worker, in which few parts leave their `holders`.

    Without workers no part has an owner, and its tasks wait for the first worker to come.
    """
    owners: dict[Path, str | None] = dict.fromkeys(parts)
    if not workers:
        return owners
    load = Counter(dict.fromkeys(workers, 0))
    share = math.ceil(len(parts) / len(workers))
    for part in parts:
        willing = [it for it in holders.get(part, ()) if it in load and load[it] < share]
        if willing:
            owners[part] = owner = min(willing, key=load.__getitem__)
            load[owner] += 1
    for part in parts:
        if owners[part] is None:
            owners[part] = owner = min(workers, key=load.__getitem__)
            load[owner] += 1
    return owners


@contextmanager
def connect(scheduler: str | None, local_workers: int) -> Iterator[Client]:
    """A client of `scheduler`, or else of a new cluster that only this machine can reach."""
    with ExitStack() as stack:
        cluster: str | LocalCluster = scheduler or stack.enter_context(
            LocalCluster(
                n_workers=local_workers,
                threads_per_worker=1,
                # The work is done outside the interpreter, so a thread is enough for a worker.
                processes=False,
                # Each worker would count this whole process as its own memory, and need a keeper.
                memory_limit=0,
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
                raise Error(f"the local cluster did not start ({error}); try again") from error
            remedy = "check --scheduler, and that it is running"
            raise Error(f"{scheduler}: cannot reach the scheduler; {remedy}") from error
        if not client.nthreads():
            warn("the scheduler has no worker; waiting for one")
        yield client

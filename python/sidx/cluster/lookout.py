"""Telling which tasks Dask would keep waiting for ever, and why."""

import time
from collections.abc import Mapping
from typing import Any

from dask.typing import Key
from dask.utils import format_bytes
from distributed import Client

# A worker gets this long to resume after a pause, and a cluster to replace its last worker.
PATIENCE_SECONDS = 30.0
RAISE_THE_LIMIT = "raise their --memory-limit, or free their memory"


def states(client: Client) -> Mapping[str, Mapping[str, Any]]:
    """What the scheduler knows of each worker, by its address."""
    workers: Mapping[str, Mapping[str, Any]] = client.scheduler_info(n_workers=-1)["workers"]
    return workers


def running(workers: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """The workers that start new tasks, or are about to."""
    return sorted(address for address, it in workers.items() if it["status"] in ("init", "running"))


def why_workers_died(client: Client, key: Key, last: str | None) -> str:
    """The message for a task that several workers have died on, of which `last` is one."""
    # A nanny that kills a worker just after its start may report the address of the one before.
    lost = {last, *(it["worker"] for it in _removals(client) if key in it["processing-tasks"])}
    if any(event["worker"] in lost for _, event in client.get_events("worker-restart-memory")):
        return f"Dask killed the workers of one task for their memory; {RAISE_THE_LIMIT}"
    return "several workers died or paused on one task; look at their logs"


def _removals(client: Client) -> list[Mapping[str, Any]]:
    return [it for _, it in client.get_events("all") if it.get("action") == "remove-worker"]


class Lookout:
    """Follows the workers during one wait. One that stays paused and idle has *stalled*."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._workers: Mapping[str, Mapping[str, Any]] = {}
        self._last_active: dict[str, float] = {}
        self._any_last_active = time.monotonic()
        self._stalled: list[str] = []
        self._held_keys: set[Key] = set()
        # Why no task can be run any more, once that is so.
        self.dead_end: str | None = None

    def look(self) -> None:
        self._workers, now = states(self._client), time.monotonic()
        for address, worker in self._workers.items():
            # A paused worker still finishes the tasks that it has begun.
            is_busy = worker["metrics"].get("task_counts", {}).get("executing")
            self._last_active.setdefault(address, now)
            if worker["status"] == "running" or is_busy:
                self._last_active[address] = self._any_last_active = now
        long_ago = now - PATIENCE_SECONDS
        self.dead_end = self._why_none_runs() if self._any_last_active < long_ago else None
        self._stalled = [it for it in self._workers if self._last_active[it] < long_ago]
        held = self._client.processing() if self._stalled else {}
        self._held_keys = {key for it in self._stalled for key in held.get(it, ())}

    def is_stranded(self, key: Key, owner: str | None) -> bool:
        """Whether a task, which may be bound to an `owner`, has to start again elsewhere."""
        if owner is None:
            return key in self._held_keys
        return owner not in self._workers or owner in self._stalled

    def _why_none_runs(self) -> str | None:
        """`None` if workers are yet to come, as from a batch queue or to a cluster that adapts."""
        for address, worker in self._workers.items():
            if worker["status"] == "paused":
                held, limit = worker["metrics"]["memory"], worker["memory_limit"] or 0
                example = f"{address} holds {format_bytes(held)} of {format_bytes(limit)}"
                return (
                    f"Dask has paused the workers for their memory ({example}); {RAISE_THE_LIMIT}"
                )
        removals = _removals(self._client)
        if removals and not removals[-1]["expected"]:
            return "the workers have died or left; look at their logs, and start new ones"
        return None

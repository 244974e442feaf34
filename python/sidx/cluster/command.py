"""`sidx-cluster`. It starts Dask, and the Rust code of `sidx` parses, reads and prints."""

import logging
import time
import warnings
from collections.abc import Sequence
from concurrent.futures import CancelledError

from distributed.system import MEMORY_LIMIT

from sidx import Error
from sidx._native import Request, say

from . import building
from .folder import Folder
from .workers import Workers, connect


def run(arguments: Sequence[str]) -> int:
    """The exit status is that of sidx: 0 found or done, 1 nothing found, 2 error."""
    # Every failure is told in one line. Dask would also log connections that close as it ends.
    logging.disable()
    try:
        return 0 if _has_found(Request.of_command(["sidx-cluster", *arguments])) else 1
    except (Error, ValueError) as error:
        say(str(error))
    except OSError as error:
        say(f"{error.filename}: {error.strerror}; check the path" if error.filename else str(error))
    except CancelledError:
        say("the scheduler dropped the tasks; run the command again")
    except (ImportError, RuntimeError) as error:
        remedy = "check that the scheduler and the workers have this package"
        say(f"a task could not be run ({str(error).splitlines()[0]}); {remedy}")
    return 2


def _has_found(request: Request) -> bool:
    scheduler, local_workers, retries = request.dask
    tell = (lambda _: None) if "quiet" in request.given else say
    warnings.showwarning = lambda message, *_, **__: tell(f"note: {message}")
    # A batch is as large as the user chose.
    warnings.filterwarnings("ignore", "Sending large graph")

    if request.part_size is None:
        with connect(scheduler, local_workers) as client:
            folder = Folder(Workers(client, retries), request.indexes, request.open)
            return request.run(folder)

    started = time.monotonic()
    plan = building.Plan(request, tell)
    if not scheduler and "memory" not in request.given:
        plan.resources.append(f"--memory={MEMORY_LIMIT // 2 // local_workers}")
    with connect(scheduler, local_workers) as client:
        building.fill(Workers(client, retries), plan, tell)
    return "json" not in request.given or request.report(time.monotonic() - started)

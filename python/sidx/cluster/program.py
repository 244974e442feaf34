"""The program. Its exit status is that of sidx: 0 found or done, 1 nothing found, 2 error."""

import argparse
import logging
import os
import re
import sys
import time
import warnings
from collections import deque
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any

from distributed.system import MEMORY_LIMIT

from sidx import Error

from . import building, flags, options, reading
from .failure import Failure
from .folder import Folder, engine_for
from .notation import field, json_line
from .printers import Printer
from .processes import QUERIES
from .questions import Question
from .workers import Workers, connect

# The workers start on the next batch while the answers to one are printed.
BATCHES_IN_FLIGHT = 2
INTERRUPTED = 130
# The package's messages name a keyword in backticks, with or without a value.
KEYWORD = re.compile(r'`([a-z_]+)(?:="?([\w-]+)"?)?`')


def say(message: str) -> None:
    """One line on standard error, whatever the file names in it hold."""
    shown = (it if it.isprintable() else ascii(it)[1:-1] for it in message)
    print(f"cluster: {''.join(shown)}", file=sys.stderr, flush=True)


def with_flags(message: object) -> str:
    """A message of the package, with a flag in place of each keyword."""
    return KEYWORD.sub(lambda it: f"{flags.flag_of(it[1])} {it[2] or ''}".strip(), str(message))


def run_build(given: argparse.Namespace) -> bool:
    started = time.monotonic()
    if given.memory is None and not given.scheduler:
        given.memory = MEMORY_LIMIT // 2 // given.workers
    plan = building.Plan(given.files, given.output, given.part_size, vars(given))
    with connect(given.scheduler, given.workers) as client:
        workers = Workers(client, given.retries)
        building.fill(workers, plan, given.sidx, (lambda _: None) if given.quiet else say)
        if given.json:
            [info] = engine_for(workers, given.sidx).describe([given.output.absolute()])
            fields = field("index", bytes(given.output))
            fields |= {
                key: info[key] for key in ("documents", "shards", "text_bytes", "file_bytes")
            }
            fields |= {"parts": len(plan.parts), "seconds": time.monotonic() - started}
            print(json_line(fields), flush=True)
    return True


def run_query(given: argparse.Namespace) -> bool:
    verb = given.verb
    if verb != "overlap" and not given.patterns and not given.file and sys.stdin.isatty():
        raise Failure("there is no pattern; give one as an argument, with -f, or in a pipe")
    keywords = flags.chosen(flags.QUERIES[verb], vars(given))
    read = reading.records if verb == "overlap" else reading.patterns
    with connect(given.scheduler, given.workers) as client:
        binary = given.sidx if verb in QUERIES else None
        folder = Folder(Workers(client, given.retries), given.index, binary)
        printer = Printer(given, folder.info, sys.stdout.buffer)
        waiting: deque[tuple[reading.Batch, Callable[[], list[Any]]]] = deque()

        def print_oldest() -> None:
            batch, answers = waiting.popleft()
            try:
                printer.print(batch, answers())
            except Error as failure:
                if not batch.before:
                    raise
                raise Failure(f"after pattern {batch.before}: {with_flags(failure)}") from failure

        for batch in read(given, folder.info["alphabet"]):
            waiting.append((batch, folder.ask(Question(verb, batch.texts, keywords))))
            if len(waiting) == BATCHES_IN_FLIGHT:
                print_oldest()
        while waiting:
            print_oldest()
    return printer.has_found


def run(program: str, default_binary: str | None = None) -> int:
    """Runs the command line of this process. `program` is its name in help."""
    # Every failure is told in one line. Dask would also log connections that close as it ends.
    logging.disable()
    try:
        given = options.parse(program, sys.argv[1:])
        given.sidx = given.sidx or default_binary
        _print_warnings_as_notes(given.quiet)
        return 0 if (run_build if given.verb == "build" else run_query)(given) else 1
    except BrokenPipeError:
        # Python flushes standard output once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Failure as failure:
        say(str(failure))
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        has_remedy = ";" in cause or not error.filename
        say(with_flags(cause) if has_remedy else f"{cause}; check the path")
    except CancelledError:
        say("the scheduler dropped the tasks; run the command again")
    except (Error, ValueError) as error:
        say(with_flags(error))
    except (ImportError, RuntimeError) as error:
        remedy = "check that the scheduler and the workers have this package, or give --sidx"
        say(f"a task could not be run ({str(error).splitlines()[0]}); {remedy}")
    except KeyboardInterrupt:
        return INTERRUPTED
    return 2


def _print_warnings_as_notes(is_quiet: bool) -> None:
    def show(message: Warning | str, *_: object, **__: object) -> None:
        say(f"note: {with_flags(message)}")

    warnings.showwarning = show
    # A batch is as large as the user chose.
    warnings.filterwarnings("ignore", "Sending large graph")
    if is_quiet:
        warnings.simplefilter("ignore")

"""The program. Its exit status is that of sidx: 0 found or done, 1 nothing found, 2 error."""

import argparse
import os
import sys
from collections.abc import Iterable
from concurrent.futures import CancelledError
from pathlib import Path
from typing import IO

from distributed.system import MEMORY_LIMIT

from . import build, options, parts, query
from .workers import Failure, Workers, connect


def say(message: str) -> None:
    """One line on standard error, whatever the file names in it hold."""
    shown = (it if it.isprintable() else ascii(it)[1:-1] for it in message)
    print(f"cluster: {''.join(shown)}", file=sys.stderr, flush=True)


def opened(name: str) -> IO[bytes]:
    return sys.stdin.buffer if name == "-" else Path(name).open("rb")


def file_names(given: argparse.Namespace) -> list[str]:
    listed = opened(given.files_from).read() if given.files_from else b""
    lines = listed.split(b"\0") if b"\0" in listed else listed.splitlines()
    names = [*given.files, *(os.fsdecode(line) for line in lines if line)]
    if not names:
        raise Failure("there is no input; name files, or give --files-from")
    return names


def run_build(given: argparse.Namespace) -> bool:
    flags = options.passed_on(given)
    pieces = parts.split([parts.Input.of(it) for it in file_names(given)], given.part_size, flags)
    # No answer depends on the memory, so a build may resume with less.
    if given.memory is not None:
        flags.append(f"--memory={given.memory}")
    elif not given.scheduler:
        flags.append(f"--memory={MEMORY_LIMIT // 2 // given.workers}")
    with connect(given.scheduler, given.workers) as client:
        workers = Workers(client, given.sidx, given.retries)
        build.build(workers, given.output, pieces, flags, (lambda _: None) if given.quiet else say)
    return True


def run_query(given: argparse.Namespace) -> bool:
    work: Iterable[query.Batch] = [query.Batch(["--", *given.patterns])]
    if not given.patterns:
        if not given.file and sys.stdin.isatty():
            raise Failure("there is no pattern; give one as an argument, with -f, or in a pipe")
        work = query.batches(opened(given.file or "-"), given.batch)
    asked = query.Query(given.verb, options.passed_on(given), given.limit, given.with_filename)
    with connect(given.scheduler, given.workers) as client:
        workers = Workers(client, given.sidx, given.retries)
        return query.answer(workers, given.index, asked, work, sys.stdout.buffer)


def main() -> int:
    given = options.parse(sys.argv[1:])
    try:
        return 0 if (run_build if given.verb == "build" else run_query)(given) else 1
    except BrokenPipeError:
        # Python flushes standard output once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Failure as failure:
        say(str(failure))
    except OSError as error:
        say(f"{error.filename}: {error.strerror}; check the path" if error.filename else str(error))
    except CancelledError:
        say("the scheduler dropped the tasks; run the command again")
    except KeyboardInterrupt:
        return 130
    return 2


if __name__ == "__main__":
    sys.exit(main())

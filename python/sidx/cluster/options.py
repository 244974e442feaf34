"""The command line."""

import argparse
import re
from pathlib import Path
from typing import Any, NoReturn

from . import flags
from .failure import Failure

SHORT_FLAGS = {"ignore_case": ["-i"], "context": ["-C"], "glob": ["-g"], "follow": ["-L"]}
REPEATABLE = ("field", "glob")
# The names of the values that are numbers.
NUMBERS = ("N", "K", "T", "ID")


class Parser(argparse.ArgumentParser):
    """Reports a mistake in one line, as every other error is."""

    def error(self, message: str) -> NoReturn:
        raise Failure(f"{message}; see --help")


def size(text: str) -> int:
    """`512M`, `2G` or `1.5GiB`, as sidx reads it."""
    found = re.fullmatch(r"(\d+(?:\.\d*)?) *(?:([kmgtp])i?)?b?", text.lower())
    if not found:
        raise ValueError(text)
    return int(float(found[1]) * (1 << 10 * " kmgtp".index(found[2] or " ")))


def natural(text: str) -> int:
    if int(text) < 0:
        raise ValueError(text)
    return int(text)


def positive(text: str) -> int:
    return natural(str(int(text) - 1)) + 1


def share(text: str) -> float:
    if not 0 <= float(text) <= 1:
        raise ValueError(text)
    return float(text)


def _verb(program: str, name: str, summary: str, same_as_sidx: flags.Flags) -> Parser:
    verb = Parser(prog=f"{program} {name}", description=summary)
    verb.set_defaults(verb=name)
    verb.add_argument("--json", action="store_true", help="print one JSON object a line")
    cluster = verb.add_argument_group("the cluster").add_argument
    cluster("--scheduler", metavar="ADDRESS", help="a Dask scheduler [default: a local cluster]")
    cluster("--workers", type=positive, default=2, metavar="N", help="of a local cluster [2]")
    cluster("--retries", type=natural, default=2, metavar="N", help="of a failed task [2]")
    cluster("--sidx", metavar="PATH", help="a binary that workers run in place of the package")
    same = verb.add_argument_group(f"as for `sidx {name}`").add_argument
    for keyword, value in same_as_sidx.items():
        settings: dict[str, Any] = {"action": "store_true"}
        if value:
            action = "append" if keyword in REPEATABLE else "store"
            kind = natural if value in NUMBERS else str
            settings = {"action": action, "metavar": value, "type": kind}
        same(*SHORT_FLAGS.get(keyword, []), flags.flag_of(keyword), **settings)
    return verb


def _add_inputs(verb: Parser) -> None:
    verb.add_argument("files", nargs="*", metavar="INPUT", help="files and folders")
    verb.add_argument(
        "--files-from", metavar="LIST", help="a name a line, or ended by NULs; - is stdin"
    )


def _build(program: str) -> Parser:
    summary = "Index files into a folder, or resume doing so."
    verb = _verb(program, "build", summary, {**flags.BUILD, **flags.FILES})
    _add_inputs(verb)
    add = verb.add_argument
    add("-o", "--output", type=Path, required=True, metavar="FOLDER")
    add("--part-size", type=size, default="512M", metavar="SIZE", help="input of a task [512M]")
    add("--memory", type=size, metavar="SIZE", help="the peak memory of a task")
    add("-q", "--quiet", action="store_true", help="print no progress")
    return verb


def _query(program: str, name: str) -> Parser:
    reading = {**flags.RECORDS, **(flags.FILES if name == "overlap" else {"hex": None})}
    summary = f"Print what `sidx {name}` prints for the folder."
    verb = _verb(program, name, summary, {**flags.QUERIES[name], **reading})
    verb.set_defaults(quiet=False)
    add = verb.add_argument
    add("index", type=Path, metavar="FOLDER")
    add("--batch", type=positive, default=50_000, metavar="N", help="patterns of a task [50000]")
    if name == "overlap":
        _add_inputs(verb)
        add("--keep-below", type=share, metavar="SHARE", help="print the records with less")
        return verb
    add("patterns", nargs="*", default=[], metavar="PATTERN", help="[default: lines of stdin]")
    add("-f", "--file", help="read patterns from the lines or records of FILE; - is stdin")
    if name == "locate":
        add("-H", "--with-filename", action="store_true")
        add("--bed", action="store_true", help="print BED6")
    return verb


def parse(program: str, arguments: list[str]) -> argparse.Namespace:
    top = Parser(prog=program, description="Builds and queries a folder of indexes on Dask.")
    top.add_argument("verb", choices=["build", *flags.QUERIES], help="each has its own --help")
    name = top.parse_args(arguments[:1]).verb
    verb = _build(program) if name == "build" else _query(program, name)
    # argparse mixes flags with positional arguments only if it never sees a `--`.
    end = arguments.index("--") if "--" in arguments else len(arguments)
    options = verb.parse_intermixed_args(arguments[1:end])
    positional = "files" if "files" in options else "patterns"
    setattr(options, positional, [*getattr(options, positional), *arguments[end + 1 :]])
    if conflict := _conflict(vars(options)):
        verb.error(conflict)
    return options


def _conflict(given: dict[str, Any]) -> str | None:
    if given.get("patterns") and given["file"]:
        return "give patterns as arguments or with -f, not both"
    if given.get("patterns") and flags.chosen(flags.RECORDS, given):
        return "--format and the other flags for records describe files; give the file with -f"
    if given.get("files") == [] and not given["files_from"]:
        return "there is no input; name files, or give --files-from"
    if given.get("bed") and (given["json"] or given["context"] is not None):
        return "--bed goes with neither --json nor --context"
    if given.get("keep_below") is not None and given["sources"] is not None:
        return "--keep-below prints no report, and so no --sources"
    return None

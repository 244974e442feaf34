"""The command line."""

import argparse
import re
from collections.abc import Mapping
from pathlib import Path

# Flags that go to sidx as they are, with the name of the value of each that has one.
INDEX_FLAGS = {
    "--sample": "N",
    "--alphabet": "NAME",
    "--layout": "NAME",
    "--probes": "T",
    "--format": "NAME",
    "--field": "NAME",
    "--encoding": "NAME",
    "--shard-size": "SIZE",
    "--raw": None,
    "--tree": None,
    "--with-text": None,
}
MATCH_FLAGS = {"--hex": None, "--ignore-case": None, "--within": "PATH"}
LOCATE_FLAGS = {**MATCH_FLAGS, "--context": "N"}
SHORT_FLAGS = {"--ignore-case": ["-i"], "--context": ["-C"]}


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


def passed_on(options: argparse.Namespace) -> list[str]:
    """The flags for sidx that were given, in an order that does not depend on how they were."""
    given = {flag: vars(options).get(flag) for flag in INDEX_FLAGS | LOCATE_FLAGS}
    return [flag if it is True else f"{flag}={it}" for flag, it in given.items() if it is not None]


def _verb(name: str, summary: str, flags: Mapping[str, str | None]) -> argparse.ArgumentParser:
    verb = argparse.ArgumentParser(prog=f"python3 -m scripts.cluster {name}", description=summary)
    verb.set_defaults(verb=name)
    cluster = verb.add_argument_group("the cluster").add_argument
    cluster("--scheduler", metavar="ADDRESS", help="a Dask scheduler [default: a local cluster]")
    cluster("--workers", type=positive, default=2, metavar="N", help="of a local cluster [2]")
    cluster("--retries", type=natural, default=2, metavar="N", help="of a failed task [2]")
    cluster("--sidx", default="sidx", metavar="PATH", help="the binary, as workers find it [sidx]")
    same = verb.add_argument_group(f"as for `sidx {name}`").add_argument
    for flag, value in flags.items():
        names = [*SHORT_FLAGS.get(flag, []), flag]
        if value:
            same(*names, dest=flag, metavar=value)
        else:
            same(*names, dest=flag, action="store_const", const=True)
    return verb


def _build() -> argparse.ArgumentParser:
    verb = _verb("build", "Index files into a folder, or resume doing so.", INDEX_FLAGS)
    add = verb.add_argument
    add("files", nargs="*", metavar="FILE")
    add("--files-from", metavar="LIST", help="a name a line, or ended by NULs; - is stdin")
    add("-o", "--output", type=Path, required=True, metavar="FOLDER")
    add("--part-size", type=size, default="512M", metavar="SIZE", help="input of a task [512M]")
    add("--memory", type=size, metavar="SIZE", help="the peak memory of a task")
    add("-q", "--quiet", action="store_true", help="print no progress")
    return verb


def _query(name: str) -> argparse.ArgumentParser:
    flags = LOCATE_FLAGS if name == "locate" else MATCH_FLAGS
    verb = _verb(name, f"Print what `sidx {name}` prints for the folder.", flags)
    verb.set_defaults(limit=None, with_filename=False)
    add = verb.add_argument
    add("index", type=Path, metavar="FOLDER")
    add("patterns", nargs="*", default=[], metavar="PATTERN", help="[default: lines of stdin]")
    add("-f", "--file", help="read patterns from the lines of FILE; - is stdin")
    add("--batch", type=positive, default=50_000, metavar="N", help="patterns of a task [50000]")
    if name == "locate":
        add("--limit", type=natural, metavar="N", help="any N hits of each pattern")
        add("-H", "--with-filename", action="store_true")
    return verb


def parse(arguments: list[str]) -> argparse.Namespace:
    verbs = {"build": _build()} | {name: _query(name) for name in ["count", "exists", "locate"]}
    top = argparse.ArgumentParser(prog="python3 -m scripts.cluster")
    top.add_argument("verb", choices=verbs, help="each has its own --help")
    verb = verbs[top.parse_args(arguments[:1]).verb]
    # argparse mixes flags with positional arguments only if it never sees a `--`.
    end = arguments.index("--") if "--" in arguments else len(arguments)
    options = verb.parse_intermixed_args(arguments[1:end])
    positional = "files" if options.verb == "build" else "patterns"
    setattr(options, positional, [*getattr(options, positional), *arguments[end + 1 :]])
    if options.verb != "build" and options.patterns and options.file:
        verb.error("give patterns as arguments or with -f, not both")
    return options

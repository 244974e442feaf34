"""Cutting the list of files into the parts of an index."""

import hashlib
import itertools
import math
import os
import re
import stat
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sidx import Error

# `sidx remove` knows a part by such a name.
PART_NAME = re.compile(r"part-\d{8}-[0-9a-f]{16}\.sidx")
# Opening and naming a file costs about as much as indexing this many bytes.
FILE_COST = 256
# An argument of a command takes a NUL and a pointer beside its bytes.
ARGUMENT_COST = 9


@dataclass(frozen=True)
class Input:
    # Not a Path, which would tidy `./a` into `a`: a document is named by its path as given.
    name: str
    size: int
    modified: int

    @classmethod
    def of(cls, name: str) -> "Input":
        if name == "-" or not stat.S_ISREG((status := Path(name).stat()).st_mode):
            remedy = "workers can read only files, so save it as one"
            raise Error(f"{name}: not a regular file; {remedy}")
        return cls(name, status.st_size, status.st_mtime_ns)


@dataclass(frozen=True)
class Part:
    """Consecutive inputs, and the name of their index.

    The name holds a hash of all that the index depends on, and sidx writes a file all at once. So
    a file of this name is finished and up to date, and no other record of progress is needed.
    """

    name: str
    inputs: list[Input]

    def file_list(self) -> bytes:
        return b"".join(os.fsencode(it.name) + b"\0" for it in self.inputs)


def inputs_of(names: Sequence[str], output: Path) -> list[Input]:
    """The files of these names, but for those in `output`."""
    own_folder = output.resolve()
    names = [name for name in names if not Path(name).resolve().is_relative_to(own_folder)]
    if not names:
        raise Error("there is no input; name files, or give --files-from")
    return list(map(Input.of, names))


def split(
    inputs: Sequence[Input],
    part_size: int,
    options: Sequence[str],
    most_name_bytes: float = math.inf,
) -> list[Part]:
    """Parts of `part_size` bytes, as near as whole files allow, that keep the order of `inputs`.

    A cut depends only on the files before it, so appending files changes only the last part.
    """
    groups: list[list[Input]] = []
    filled = name_bytes = 0
    for item in inputs:
        cost = item.size + FILE_COST
        if not groups or filled + cost / 2 > part_size or name_bytes > most_name_bytes:
            groups.append([])
            filled = name_bytes = 0
        name_bytes += len(os.fsencode(item.name)) + ARGUMENT_COST
        groups[-1].append(item)
        filled += cost

    def name(number: int, group: list[Input]) -> str:
        facts = [list(options), str(Path.cwd()), [(it.name, it.size, it.modified) for it in group]]
        return f"part-{number:08}-{hashlib.sha256(ascii(facts).encode()).hexdigest()[:16]}.sidx"

    return list(map(Part, map(name, itertools.count(), groups), groups))

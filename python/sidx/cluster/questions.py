"""What the client and the workers both speak of."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

# The type code of the `array` module for each alphabet of token ids.
ID_CODES = {"u16": "H", "u32": "I"}

# The size and the time of a file, which tell it from one that has replaced it.
Version: TypeAlias = tuple[int, int]


def version_of(path: Path) -> Version:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


class Question(NamedTuple):
    """One verb of sidx, for a batch of patterns or, for `overlap`, of texts."""

    verb: str
    patterns: Sequence[Any]
    # Keywords, as the methods of `sidx.Index` take them.
    options: Mapping[str, Any]

"""A compressed full-text index that replaces its text.

`build` and `build_files` write an index, and `Index` searches it. Keywords are the flags of the
`sidx` command, with `_` in place of `-`.
"""

from ._index import Index
from ._messages import Error, InputError, Note
from ._native import VERSION
from ._results import (
    Continuations,
    Document,
    Hit,
    Info,
    Line,
    Match,
    Overlap,
    OverlapSummary,
    Place,
    Record,
    Score,
    Source,
    Span,
    Stretch,
    Summary,
)
from ._writing import add, add_files, build, build_files, merge, remove

__version__ = VERSION
__all__ = [
    "Continuations",
    "Document",
    "Error",
    "Hit",
    "Index",
    "Info",
    "InputError",
    "Line",
    "Match",
    "Note",
    "Overlap",
    "OverlapSummary",
    "Place",
    "Record",
    "Score",
    "Source",
    "Span",
    "Stretch",
    "Summary",
    "add",
    "add_files",
    "build",
    "build_files",
    "merge",
    "remove",
]

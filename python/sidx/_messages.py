"""Exceptions and warnings. The extension module calls this to make them from the library's."""

import re
import sys
import warnings


class Error(Exception):
    """A failure of sidx's own: a damaged index, a limit, or a query that the index cannot answer.

    A failure of the operating system is an `OSError` instead.
    """

    __module__ = "sidx"


class InputError(Error, ValueError):
    """A text, pattern, range or option is not valid."""

    __module__ = "sidx"


class Note(UserWarning):
    """What the command would print as a note: that a file was skipped, for one."""

    __module__ = "sidx"


# For the messages of the library that are still strings. It goes with the last of them.
_ITEM = re.compile(r"`([A-Z]\w+)::(\w+)(?:\((\w+)\))?`")
_OWNERS = {
    "Builder",
    "DedupOptions",
    "Grep",
    "Inputs",
    "OverlapOptions",
    "RegexOptions",
    "Restore",
    "Searcher",
}
_CHOICES = {
    "Alphabet": "alphabet",
    "Format": "format",
    "Layout": "layout",
    "Normalization": "normalize",
}
_IRREGULAR = {
    "Builder::add": "sidx.add_files",
    "Builder::build": "sidx.build",
    "Builder::compact": "sidx.merge(compact=True)",
    "Builder::merge": "sidx.merge",
    "Index::locate": "Index.locate",
    "Index::memory": "memory",
    "Inputs::fields": "field",
    "Inputs::follow_links": "follow",
    "Inputs::globs": "glob",
    "Layout::GorB": 'layout="gor-b"',
    "OverlapOptions::originals": "keep_below",
    "RegexOptions::fixed": "fixed_strings",
}


def failure(kind: str, message: str, path: str | None, errno: int | None) -> Exception:
    """The exception for an error of the library. `kind` is its `ErrorKind`."""
    message = _ITEM.sub(_keyword, message)
    if kind != "Io":
        return InputError(message) if kind in ("Input", "Query") else Error(message)
    # With a number, OSError chooses its subclass.
    return OSError(message) if errno is None else OSError(errno, message, path)


def bug(message: str) -> Exception:
    """The exception for a panic."""
    return Error(f"sidx has a bug ({message}); please report it")


def warn(note: str) -> None:
    """Issues a note as a warning about the line that called into this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and str(frame.f_globals.get("__name__")).startswith("sidx."):
        frame, level = frame.f_back, level + 1
    warnings.warn(_ITEM.sub(_keyword, note), Note, stacklevel=level)


def _keyword(item: re.Match[str]) -> str:
    owner, member, value = item.groups()
    if f"{owner}::{member}" in _IRREGULAR:
        name = _IRREGULAR[f"{owner}::{member}"]
    elif owner in _CHOICES:
        name = f'{_CHOICES[owner]}="{member.lower()}"'
    elif owner in _OWNERS:
        name = member
    else:
        return item[0]
    return f"`{name}={value}`" if value else f"`{name}`"

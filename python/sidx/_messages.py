"""Exceptions and warnings. The extension module makes them from the library's."""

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


def warn(note: str) -> None:
    """Issues a note as a warning about the line that called into this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and str(frame.f_globals.get("__name__")).startswith("sidx."):
        frame, level = frame.f_back, level + 1
    warnings.warn(note, Note, stacklevel=level)

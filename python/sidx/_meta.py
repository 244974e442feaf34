"""Giving results their `meta`: the other fields of the record that a document was."""

import json
from collections.abc import Sequence
from typing import Any, TypeVar

from . import _native

_Result = TypeVar("_Result", bound=tuple[Any, ...])


def bound(kind: type[_Result], handle: _native.Handle, show: Sequence[str] | None) -> type[_Result]:
    """A subclass of `kind` whose `meta` reads the fields `show`, or all, when it is asked.

    So a result stays a plain tuple, and one whose `meta` is never read costs nothing more.
    """

    def meta_of(document: int) -> dict[str, Any]:
        fields = _native.fields(handle, document, show)
        return {key: json.loads(value) if is_json else value for key, value, is_json in fields}

    def as_plain(result: _Result) -> tuple[type[_Result], tuple[Any, ...]]:
        return kind, tuple(result)

    members = {"__slots__": (), "_meta_of": staticmethod(meta_of), "__reduce__": as_plain}
    return type(kind.__name__, (kind,), members)

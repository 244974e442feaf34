"""The flags of sidx that the cluster program takes too, by their names as keywords.

Each has the name of its value, or `None` if it is a switch.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

Flags: TypeAlias = Mapping[str, str | None]

# A part's name holds a hash of its flags in this order. So new ones go at the end.
BUILD: Flags = {
    "sample": "N",
    "alphabet": "NAME",
    "layout": "NAME",
    "probes": "T",
    "format": "NAME",
    "field": "KEY",
    "encoding": "NAME",
    "shard_size": "SIZE",
    "raw": None,
    "tree": None,
    "with_text": None,
    "id_field": "KEY",
    "delimiter": "C",
    "archives": None,
    "upper": None,
    "normalize": "FORM",
    "separator": "ID",
    "skip_errors": None,
    "text_only": None,
    "no_header": None,
}
_SHAPING = (
    "sample",
    "alphabet",
    "layout",
    "probes",
    "shard_size",
    "tree",
    "with_text",
    "text_only",
)
RECORDS: Flags = {name: value for name, value in BUILD.items() if name not in _SHAPING}
FILES: Flags = {"glob": "GLOB", "follow": None}
MATCHING: Flags = {
    "ignore_case": None,
    "within": "PATH",
    "mismatches": "K",
    "edits": "K",
    "both_strands": None,
    "iupac": None,
}
# What each query passes to the workers.
QUERIES: Mapping[str, Flags] = {
    "count": MATCHING,
    "exists": MATCHING,
    "locate": {**MATCHING, "context": "N", "limit": "N"},
    "next": {"ignore_case": None, "top": "K", "backoff": None},
    "overlap": {"ignore_case": None, "min_len": "N", "sources": "K", "one_strand": None},
}


def chosen(flags: Flags, given: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `flags` that are set in `given`, in the order of `flags`."""
    values = {name: given.get(name) for name in flags}
    return {name: it for name, it in values.items() if it is not None and it is not False}


def flag_of(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def flags_of(keywords: Mapping[str, Any]) -> list[str]:
    """The arguments for sidx that say what `keywords` do. A list repeats its flag."""
    return [
        flag_of(name) if value is True else f"{flag_of(name)}={value}"
        for name, values in keywords.items()
        for value in (values if isinstance(values, list | tuple) else [values])
    ]

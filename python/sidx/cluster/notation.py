"""Writing users' text in columns and in JSON, as sidx does: so that it stays text."""

import base64
import json
import re
from array import array
from typing import Any

from .questions import ID_CODES

# Backslashes, control characters, and the surrogates that stand for bytes that are not UTF-8.
_SPECIAL_IN_COLUMNS = re.compile("[\\\\\x00-\x1f\x7f-\x9f\udc80-\udcff]")
_SHORT_ESCAPES = {"\\": "\\\\", "\t": "\\t", "\r": "\\r", "\n": "\\n"}
# JSON allows these in a string, but terminals and line splitters act on them.
_SPECIAL_IN_JSON = re.compile("[\x7f-\x9f\u2028\u2029]")


def encoded(name: str) -> bytes:
    return name.encode("utf-8", "surrogateescape")


def column(text: bytes, alphabet: str = "bytes") -> str:
    """One line from which the bytes can be restored, or decimal ids."""
    if alphabet in ID_CODES:
        return " ".join(map(str, array(ID_CODES[alphabet], text)))
    return _SPECIAL_IN_COLUMNS.sub(_escaped, text.decode("utf-8", "surrogateescape"))


def _escaped(special: re.Match[str]) -> str:
    return _SHORT_ESCAPES.get(special[0]) or "".join(f"\\x{it:02x}" for it in encoded(special[0]))


def field(key: str, text: bytes, alphabet: str = "bytes") -> dict[str, Any]:
    """A string, or a list of ids. If the bytes are not UTF-8, KEY_base64 has them exactly."""
    if alphabet in ID_CODES:
        return {key: array(ID_CODES[alphabet], text).tolist()}
    string = text.decode(errors="replace")
    if string.encode() == text:
        return {key: string}
    return {key: string, f"{key}_base64": base64.b64encode(text).decode()}


def json_line(fields: dict[str, Any]) -> str:
    line = json.dumps(fields, ensure_ascii=False, separators=(",", ":"))
    return _SPECIAL_IN_JSON.sub(lambda special: f"\\u{ord(special[0]):04x}", line)

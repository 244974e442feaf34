"""Seeded patterns and ranges, drawn from a text."""

import random
import sys
from collections.abc import Iterable
from pathlib import Path

PATTERN_BYTES = 20


def patterns(text: bytes, count: int, rng: random.Random) -> list[bytes]:
    """Stretches of `text` that a pattern file can hold: none has a line break."""
    drawn: list[bytes] = []
    for _ in range(100 * count if len(text) > PATTERN_BYTES else 0):
        start = rng.randrange(len(text) - PATTERN_BYTES)
        pattern = text[start : start + PATTERN_BYTES]
        if b"\n" not in pattern and b"\r" not in pattern:
            drawn.append(pattern)
            if len(drawn) == count:
                return drawn
    sys.exit(f"the text has too few lines of {PATTERN_BYTES} bytes to draw patterns from")


def with_hits(candidates: list[bytes], counts: bytes, hits: int) -> tuple[list[bytes], int]:
    """Patterns that occur about `hits` times in all, none over 1,000 times, and the exact sum.

    `counts` is the output of `count` for `candidates`.
    """
    chosen, total = [], 0
    for pattern, count in zip(candidates, map(int, counts.split()), strict=True):
        if total < hits and count <= 1000:
            chosen.append(pattern)
            total += count
    if not chosen:
        sys.exit("every pattern drawn from the text occurs over 1,000 times")
    return chosen, total


def write_lines(path: Path, lines: Iterable[bytes]) -> Path:
    path.write_bytes(b"".join(line + b"\n" for line in lines))
    return path

"""Joining what each part says about one pattern into what the whole index would say.

No document lies in two parts, so no match does. `firsts` has the number that each part's first
document has in the whole.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any, TypeAlias

# The fields of `sidx.Hit`, and then where the text around the hit starts, with its bytes.
Hit: TypeAlias = tuple[int, str, int, int, str, int, tuple[int, bytes] | None]
# The bytes of the context that was used, and each symbol that follows it with its count.
Continuations: TypeAlias = tuple[bytes, list[tuple[Any, int]]]
# The fields of `sidx.Source`, `sidx.Span` and `sidx.Overlap`.
Source: TypeAlias = tuple[int, str, int]
Span: TypeAlias = tuple[int, int, list[Source]]
Overlap: TypeAlias = tuple[int, int, list[Span]]


def hits(answers: Sequence[list[Hit]], firsts: Sequence[int], limit: int | None) -> list[Hit]:
    parts = zip(firsts, answers, strict=True)
    return [(first + hit[0], *hit[1:]) for first, found in parts for hit in found][:limit]


def continuations(answers: Sequence[Continuations], top: int | None) -> Continuations:
    """With backoff, the parts that had to back off further than another have nothing to add."""
    longest = max((context for context, _ in answers), key=len)
    counts: Counter[Any] = Counter()
    for context, pairs in answers:
        if context == longest:
            counts.update(dict(pairs))
    return longest, sorted(counts.items(), key=lambda pair: (-pair[1], pair[0]))[:top]


def overlap(answers: Sequence[Overlap], firsts: Sequence[int], most_sources: int) -> Overlap:
    """The union of the parts' spans.

    A part holds the first window of a joined span exactly if a span of its own starts there.
    """
    every_span = [
        (start, end, [(first + document, name, offset) for document, name, offset in sources])
        for first, (_, _, spans) in zip(firsts, answers, strict=True)
        for start, end, sources in spans
    ]
    joined: list[Span] = []
    # The sort is stable, so sources stay in the order of the parts.
    for start, end, sources in sorted(every_span, key=lambda span: span[0]):
        if not joined or joined[-1][1] < start:
            joined.append((start, end, sources))
            continue
        first_start, last_end, known = joined[-1]
        known = (known + sources)[:most_sources] if start == first_start else known
        joined[-1] = (first_start, max(last_end, end), known)
    length = answers[0][0]
    return length, sum(end - start for start, end, _ in joined), joined

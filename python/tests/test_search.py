"""Queries, beside a naive search of the same documents."""

import json
import random
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import sidx
from support import SIDX, run


def indexed(documents: Any, **options: Any) -> sidx.Index:
    sidx.build(documents, "t.sidx", **options)
    return sidx.Index("t.sidx")


def places(documents: Sequence[Sequence[int]], pattern: Sequence[int]) -> list[tuple[int, int]]:
    return [
        (number, start)
        for number, text in enumerate(documents)
        for start in range(len(text))
        if text[start : start + len(pattern)] == pattern
    ]


@pytest.mark.parametrize("alphabet", ["bytes", "u16", "u32"])
def test_answers_are_those_of_a_naive_search(alphabet: str) -> None:
    rng = random.Random(1)
    symbols = {"bytes": [0, 97, 255], "u16": [0, 256, 65535], "u32": [0, 70000, 2**32 - 1]}
    kind: Any = bytes if alphabet == "bytes" else list
    documents = [kind(rng.choices(symbols[alphabet], k=rng.randrange(200))) for _ in range(20)]
    patterns = [kind(rng.choices(symbols[alphabet], k=rng.randrange(1, 8))) for _ in range(40)]
    index = indexed(iter(documents), alphabet=alphabet, shard_size="1K")

    assert [index.extract(it) for it in index] == documents
    assert index.count_many(patterns) == [len(places(documents, it)) for it in patterns]
    for pattern in patterns:
        expected, length = places(documents, pattern), len(pattern)
        assert (index.count(pattern), pattern in index) == (len(expected), bool(expected))
        hits = index.locate(pattern)
        assert [it[:4] for it in hits] == [(n, str(n), at, at + length) for n, at in expected]
        assert len(index.locate(pattern, limit=2)) == min(2, len(expected))
        drawn = index.locate(pattern, random=2, seed=7)
        assert len({*drawn} & {*index.locate(pattern)}) == min(2, len(expected))
        assert index.locate_many([pattern], random=2, seed=7) == [drawn]
        assert sum(count for _, count in index.next(pattern, with_end=True)) == len(expected)
        after = (documents[number][at + length : at + length + 1] for number, at in expected)
        counts = Counter(it if alphabet == "bytes" else it[0] for it in after if it)
        ranked = sorted(counts.items(), key=lambda pair: (-pair[1], pair[0]))
        assert (index.next(pattern), index.next(pattern, top=1)) == (ranked, ranked[:1])


def test_strings_are_utf8_and_keep_any_bytes() -> None:
    index = indexed(["first text", ("named", b"second"), (b"\xff", b"caf\xc3\xa9 \xfe")])
    assert list(index) == [(0, "0", 10), (1, "named", 6), (2, "\udcff", 7)]
    assert (len(index), index[-1].number) == (3, 2)
    assert (index.extract(0, 6, 10), index.extract("named", 3, 99)) == (b"text", b"ond")
    assert index.text(2) == "café \udcfe"
    assert index.count_many(["é", "\udcfe", bytearray(b"t"), memoryview(b"s"), ""]) == [
        1,
        1,
        3,
        2,
        0,
    ]
    assert (index.next("first "), index.next(b"first ")) == ([("t", 1)], [(b"t", 1)])
    assert (index.next("no first"), index.next("no first", backoff=True)) == ([], [(" ", 1)])
    assert (index.next("no first").context, index.next("no first", backoff=True).context) == (8, 5)
    assert index.next("first text", with_end=True) == [(None, 1)]


@pytest.mark.parametrize("dtype", ["i1", "u1", "<u2", ">u2", ">i4", "<u4", "<i8", ">u8"])
def test_arrays_of_any_integers_are_ids(dtype: str) -> None:
    rows = np.arange(24).astype(dtype).reshape(4, 6)
    index = indexed(rows[:, ::2], alphabet="u16")
    assert index.extract(1) == [6, 8, 10]
    assert index.count(rows[1, ::2]) == index.count((6, 8)) == index.count(list(rows[0, :1])) == 1
    assert index.count_many(np.asfortranarray(rows[:, 0:3:2])) == [1] * 4
    assert index.count_many(rows[:0]) == []


def test_what_is_no_pattern_is_refused() -> None:
    index = indexed([[1, 2, 3], (4, 5)], alphabet="u16")
    assert index.extract(1) == [4, 5]
    out_of_range: list[Any] = [[65536], [-1], [2**70], np.array([-1], "i2"), np.array([2**40])]
    for pattern in out_of_range:
        with pytest.raises(ValueError, match="is not a u16 id"):
            index.count(pattern)
    no_ids: list[Any] = ["12", b"12", 1, None, [1.0], {1}, np.ones(2), np.ones((1, 1), int)]
    for pattern in no_ids:
        with pytest.raises(TypeError):
            index.count(pattern)
    with pytest.raises(TypeError, match="extract"):
        index.text(0)

    index = indexed(["text"])
    with pytest.raises(TypeError, match="alphabet"):
        index.count([1, 2])
    with pytest.raises(TypeError, match="list"):
        index.count_many("text")


def test_bad_arguments_are_named() -> None:
    index: Any = indexed(["text"])
    cases: list[tuple[Callable[[], object], str]] = [
        (lambda: index.locate("t", limit=-1), "`limit`"),
        (lambda: index.locate("t", limit=1, random=1), "not both"),
        (lambda: index.locate("t", seed=1), "`random`"),
        (lambda: index.extract(1), "no document 1"),
        (lambda: index.extract("other"), "no document is named"),
        (lambda: index.extract(0, -1), "`start`"),
        (lambda: index.extract(0, 3, 2), "`end`"),
        (lambda: index.extract(0, 9), "9"),
        (lambda: index.count("text", mismatches=1, edits=1), "not both"),
        (lambda: index.count("te", mismatches=2), "fewer mismatches"),
        (lambda: index.grep("("), "regular expression|pattern"),
    ]
    for call, message in cases:
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.raises(TypeError, match="ignorecase"):
        index.count("t", ignorecase=True)
    with pytest.raises(IndexError):
        index[1]
    with pytest.raises(sidx.Error, match="`sample"):
        indexed(["text"], sample=0).locate("t")


def test_approximate_search() -> None:
    index = indexed([("chr1", "GGATTACAGGTGTTATCC")])
    hits = index.locate("GATTACA", mismatches=1, both_strands=True)
    assert [(it.start, it.strand, it.distance) for it in hits] == [(1, "+", 0), (10, "-", 1)]
    assert index.count("GATACA", edits=1) == index.count("GAYTNCA", iupac=True) == 1
    assert index.exists("gattaca", ignore_case=True) and not index.exists("gattaca")


def test_grep_and_docs() -> None:
    index = indexed([("a", "one cat\ntwo dogs\nCats\n"), ("b", "a dog")])
    assert index.grep("dogs?") == [
        (0, "a", 2, 8, "two dogs", False),
        (1, "b", 1, 0, "a dog", False),
    ]
    assert [it.text for it in index.grep(b"cat", ignore_case=True)] == [b"one cat", b"Cats"]
    assert [it.text for it in index.grep(["c.t", "tw."], only_matching=True)] == ["cat", "two"]
    assert [it.is_context for it in index.grep("two", context=1)] == [True, False, True]
    assert [len(index.grep("o", limit=limit)) for limit in (0, 2, None)] == [0, 2, 3]
    assert [it.name for it in index.docs(all="dog", none=["cat"])] == ["b"]
    assert [it.name for it in index.docs(any=["CAT", "fox"], ignore_case=True)] == ["a"]
    assert index.docs() == list(index)


def test_overlap_and_dedup() -> None:
    index = indexed([("a", "the cat sat"), ("b", "a cat sat!")])
    copied, empty = index.overlap(["a cat ran!", ""], min_len=4, sources=1)
    assert (copied.length, copied.covered, copied.share, empty.share) == (10, 6, 0.6, 0)
    assert copied.spans == [(0, 6, [(1, "b", 0)])]
    assert index.dedup(min_len=5, to=Path("clean.jsonl")) == [(1, "b", 1, 9)]
    lines = Path("clean.jsonl").read_text().splitlines()
    assert [json.loads(it)["text"] for it in lines] == ["the cat sat", "a!"]


def test_match_and_score() -> None:
    Path("g.fa").write_text(">one first\nCCGATTACAGG\n>two second\nATGTAATCT\n")
    sidx.build_files(["g.fa"], "g.sidx")
    genome = sidx.Index("g.sidx")
    [found] = genome.match("ngattacan", 5, sources=2)
    assert found == (1, 8, 2, [(0, "one", 2, "+"), (1, "two", 1, "-")])
    assert found.sources[1].meta["description"] == "second"
    assert genome.match_many(["GATTACA", ""], 5, one_strand=True) == [[(0, 7, 1, [])], []]

    tokens = indexed([[1, 2, 3], [1, 2, 4], [2, 3]], alphabet="u16")
    assert tokens.score([1, 2, 3, 9]) == [(0, 0, 2, 8), (1, 1, 2, 2), (2, 2, 1, 2), (3, 3, 0, 1)]
    assert [it.probability for it in tokens.score([1, 2, 3], max_context=1)] == [1 / 4, 1, 2 / 3]
    # A long text takes another way to the same answers.
    assert tokens.score_many([[], [9] * 5000 + [2]])[1][-1] == sidx.Score(5000, 0, 3, 8)
    with pytest.raises(ValueError, match="`max_context`"):
        tokens.score([1], max_context=-1)


def test_short_texts_and_both_strands_count_by_default() -> None:
    question = "Who wrote the opera Carmen?"
    index = indexed([("a", question), ("b", question)])
    assert [it.covered for it in index.overlap([question[4:], f"Q: {question}"])] == [23, 27]
    assert index.dedup() == [(1, "b", 0, 27)]
    Path("host.fa").write_text(">host\nGATTACAGGCTTAACG\n")
    sidx.build_files(["host.fa"], "host.sidx")
    host = sidx.Index("host.sidx")
    assert [host.overlap(["gcctgtaa"], one_strand=it)[0].share for it in (False, True)] == [1, 0]


def test_info_is_that_of_the_command() -> None:
    info = indexed(["some words"], alphabet="words", normalize="nfc").info()
    assert info.items() <= json.loads(run(SIDX, "info", "--json", "t.sidx").stdout).items()


def test_terms_match_whatever_their_case_and_punctuation() -> None:
    text = "It\u2019s **late**."
    index = indexed([text], alphabet="terms")
    assert (index.alphabet, index.count("it's LATE")) == ("terms", 1)
    assert index.overlap(["'It's late?'"])[0].share == 1

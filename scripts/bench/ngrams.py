"""N-grams from Python: the package beside tokengrams and infini-gram, on one core.

    pip install . numpy tokenizers tqdm
    pip install --no-deps tokengrams infini-gram
    python3 -m scripts.bench.ngrams tokenizer.json

The corpus is cut into ids by that tokenizer, which must have fewer than 65,535, as GPT-2's does.
Patterns are five ids drawn from the corpus. Some calls cost far more for a frequent pattern, so the
rare patterns are also timed alone. Ratios are to the faster of tokengrams' two kinds of index.
`score` takes records of 1,000 ids: copies from the corpus, and ids that follow the indexed ones.
It stops if two answers differ.
"""

import argparse
import functools
import os
import random
import statistics
import sys
import time
import timeit
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from tokenizers import Tokenizer

import sidx

from . import corpora, places, report

PATTERN_IDS = 5
TOKENIZED_CHARACTERS = 1 << 16
# infini-gram puts this id before each document.
SEPARATOR = 0xFFFF
# A rare pattern occurs at most so often.
RARE_COUNT = 1000
# Calls that take hundreds of microseconds get only the first few patterns.
SLOW_COUNTS = 2000
NEXT_PATTERNS = 300
# The end of the corpus is held out for `score`. infini-gram gets only the first record.
SCORED_RECORDS, RECORD_IDS = 100, 1000

Contestants = Mapping[str, Callable[[], list[int]]]


def tokenized(corpus: str, tokenizer: Path) -> tuple[Path, Any]:
    """The file of the corpus as 16-bit ids, and the records that are held out of it."""

    def recipe() -> Iterator[bytes]:
        text = corpora.corpus(corpus).read_text(errors="replace")
        compiled = Tokenizer.from_file(tokenizer).compile()
        for start in range(0, len(text), TOKENIZED_CHARACTERS):
            ids = compiled.encode(text[start : start + TOKENIZED_CHARACTERS]).ids
            if max(ids) >= SEPARATOR:
                sys.exit(f"{tokenizer}: its ids do not fit 16 bits; use that of GPT-2")
            yield np.array(ids, "<u2").tobytes()

    whole = corpora.made(f"{Path(corpus).name}-ids-{tokenizer.stat().st_size}", recipe)
    rest, held_out = np.split(np.fromfile(whole, "<u2"), [-SCORED_RECORDS * RECORD_IDS])
    file = corpora.made(f"{whole.name}-rest", lambda: [rest.tobytes()])
    return file, held_out.reshape(SCORED_RECORDS, RECORD_IDS).tolist()


def open_tokengrams(ids: Path) -> tuple[dict[str, Any], int]:
    """Its two kinds of index by their names, and the bytes of their files."""
    # The package's helper for data sets imports PyTorch and more, and is not needed here.
    helper = ModuleType("tokengrams.utils.tokenize_hf_dataset")
    vars(helper)["tokenize_hf_dataset"] = None
    sys.modules[helper.__name__] = helper
    from tokengrams import InMemoryIndex, MemmapIndex

    table = places.cached("indexes", f"{ids.name}.tokengrams")
    if not places.is_fresh(table, ids):
        MemmapIndex.build(str(ids), str(table))
    kinds = {
        "in memory": InMemoryIndex.from_disk(str(ids), str(table)),
        "mapped": MemmapIndex(str(ids), str(table)),
    }
    return kinds, ids.stat().st_size + table.stat().st_size


def open_infini_gram(ids: Path) -> tuple[Any, int]:
    """The index and its bytes. Its indexer takes text, so this makes the first step for it."""
    from infini_gram import indexing
    from infini_gram.engine import InfiniGramEngine

    folder = places.cached("indexes", f"{ids.name}.infini-gram", "table.0").parent
    if not (folder / "table.0").exists():
        (folder / "tokenized.0").write_bytes(SEPARATOR.to_bytes(2) + ids.read_bytes())
        (folder / "offset.0").write_bytes(bytes(8))
        settings = {
            "worker_id": 0,
            "workers": 1,
            "shards": 1,
            "cpus": 2,
            "mem": 4,
            "token_width": 2,
        }
        here = Path.cwd()
        indexing.build_sa(argparse.Namespace(save_dir=folder, temp_dir=folder, **settings))
        os.chdir(here)
    size = sum(path.stat().st_size for path in folder.iterdir())
    return InfiniGramEngine(str(folder), eos_token_id=0), size


def race(contestants: Contestants, rounds: int) -> list[tuple[str, float, float]]:
    """The name of each, its median microseconds a pattern, and its speed beside tokengrams."""
    # This first turn also warms the caches.
    answers = {name: work() for name, work in contestants.items()}
    most = max(answers.values(), key=len)
    if odd := [name for name, found in answers.items() if found != most[: len(found)]]:
        sys.exit(f"{', '.join(odd)}: the answers differ from the others")
    times: dict[str, list[float]] = {name: [] for name in contestants}
    for _ in range(rounds):
        for name, work in contestants.items():
            start = time.perf_counter()
            work()
            times[name].append(1e6 * (time.perf_counter() - start) / len(answers[name]))
    medians = {name: statistics.median(it) for name, it in times.items()}
    peer = min(it for name, it in medians.items() if name.startswith("tokengrams"))
    return [(name, it, peer / it) for name, it in medians.items()]


def counters(
    index: sidx.Index, grams: dict[str, Any], infini: Any, patterns: list[list[int]]
) -> Contestants:
    few, in_memory, mapped = patterns[:SLOW_COUNTS], grams["in memory"], grams["mapped"]
    return {
        "tokengrams count, in memory": lambda: [in_memory.count(it) for it in patterns],
        "tokengrams count, mapped": lambda: [mapped.count(it) for it in few],
        "infini-gram count": lambda: [infini.count(it)["count"] for it in few],
        "sidx count": lambda: [index.count(it) for it in patterns],
        "sidx count_many, lists": functools.partial(index.count_many, patterns),
        "sidx count_many, an array": functools.partial(index.count_many, np.array(patterns)),
    }


def followers(index: sidx.Index, grams: dict[str, Any], patterns: list[list[int]]) -> Contestants:
    """Each gives how often the most frequent next id follows, which costs none of them a search."""
    few = patterns[:NEXT_PATTERNS]
    tops = [index.next(it, top=1)[0][0] for it in few]

    def of_tokengrams(peer: Any) -> list[int]:
        return [peer.count_next(it)[top] for it, top in zip(few, tops, strict=True)]

    peers = {f"tokengrams count_next, {kind}": peer for kind, peer in grams.items()}
    return {
        **{name: functools.partial(of_tokengrams, peer) for name, peer in peers.items()},
        "sidx next": lambda: [index.next(it)[0][1] for it in few],
        "sidx next, top=5": lambda: [index.next(it, top=5)[0][1] for it in few],
    }


def scoring(
    kind: str, index: sidx.Index, infini: Any, records: list[list[int]], rounds: int
) -> list[str | float]:
    """The microseconds a token of infini-gram, of `score`, and of a `count` of each 5-gram."""
    first, tokens = records[0], sum(map(len, records))
    grams = [it[max(0, end - PATTERN_IDS) : end] for it in records for end in range(1, len(it) + 1)]

    def peer() -> list[Any]:
        return [infini.infgram_prob(first[:at], token) for at, token in enumerate(first)]

    def each(work: Callable[[], object], count: int) -> float:
        return (
            1e6
            * statistics.median(timeit.repeat(work, "gc.enable()", number=1, repeat=rounds))
            / count
        )

    for ours, theirs in zip(index.score(first), peer(), strict=True):
        # For the empty context, infini-gram counts its separator too.
        total = theirs["prompt_cnt"] - (theirs["suffix_len"] == 0)
        if ours[1:] != (theirs["suffix_len"], theirs["cont_cnt"], total):
            sys.exit(f"infini-gram: the answers differ: {ours} and {theirs}")
    return [
        kind,
        each(peer, len(first)),
        each(lambda: [len(index.score(it)) for it in records], tokens),
        each(lambda: [index.count(it) for it in grams], tokens),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("tokenizer", type=Path, help="a tokenizer.json")
    parser.add_argument("--corpus", default="english", help="a corpus, or a file")
    parser.add_argument("--patterns", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=3, help="runs behind each median")
    parser.add_argument("--json", type=Path, metavar="FILE", help="also write the figures here")
    parser.add_argument("--build-only", action="store_true", help="fill the cache, and stop")
    flags = parser.parse_args()

    file, held_out = tokenized(flags.corpus, flags.tokenizer)
    ids, path = np.fromfile(file, "<u2"), places.cached("indexes", f"{file.name}.sidx")
    if not places.is_fresh(path, file, Path(sidx._native.__file__)):
        sidx.build([ids], path, alphabet="u16")
    (grams, grams_bytes), (infini, infini_bytes) = open_tokengrams(file), open_infini_gram(file)
    if flags.build_only:
        return

    print(report.hardware())
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:1])
    index, rng = sidx.Index(path, threads=1), random.Random(1)
    starts = (rng.randrange(len(ids) - PATTERN_IDS) for _ in range(flags.patterns))
    patterns = [ids[start : start + PATTERN_IDS].tolist() for start in starts]
    counts = index.count_many(patterns)
    rare = [it for it, count in zip(patterns, counts, strict=True) if count <= RARE_COUNT]

    tables = report.Tables()
    sizes = {"sidx": path.stat().st_size, "tokengrams": grams_bytes, "infini-gram": infini_bytes}
    bits = [(name, 8 * size / len(ids)) for name, size in sizes.items()]
    tables.show(f"{len(ids):,} tokens", ["index", "bits/token"], bits)
    columns = ["call", "µs a pattern", "times tokengrams' speed"]
    for kind, chosen in [("all patterns", patterns), (f"the {len(rare):,} rare ones", rare)]:
        counting = race(counters(index, grams, infini, chosen), flags.rounds)
        tables.show(f"Counting, {kind}", columns, counting)
        following = race(followers(index, grams, chosen), flags.rounds)
        tables.show(f"What follows, {kind}", columns, following)
    starts = (rng.randrange(len(ids) - RECORD_IDS) for _ in range(SCORED_RECORDS))
    copied = [ids[start : start + RECORD_IDS].tolist() for start in starts]
    kinds = {"held out": held_out, "copied": copied}
    rows = [scoring(kind, index, infini, it, flags.rounds) for kind, it in kinds.items()]
    tables.show("Scoring, µs a token", ["records", "infini-gram", "sidx score", "sidx count"], rows)
    report.write_json(flags.json, tables=tables.by_title)


if __name__ == "__main__":
    main()

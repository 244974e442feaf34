"""N-grams from Python: the package beside tokengrams and infini-gram, on one core.

    pip install . numpy tokenizers tqdm
    pip install --no-deps tokengrams infini-gram
    python3 -m scripts.bench.ngrams tokenizer.json

The corpus is cut into ids by that tokenizer, which must have fewer than 65,535, as GPT-2's does.
Patterns are five ids drawn from the corpus. It stops if two answers differ.
"""

import argparse
import functools
import os
import random
import statistics
import sys
import time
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
# What follows a pattern takes tokengrams far longer than a count, so it gets fewer patterns.
NEXT_SHARE = 100


def tokenized(corpus: str, tokenizer: Path) -> Path:
    """The file of the corpus as 16-bit ids."""

    def recipe() -> Iterator[bytes]:
        text = corpora.corpus(corpus).read_text(errors="replace")
        compiled = Tokenizer.from_file(tokenizer).compile()
        for start in range(0, len(text), TOKENIZED_CHARACTERS):
            ids = compiled.encode(text[start : start + TOKENIZED_CHARACTERS]).ids
            if max(ids) >= SEPARATOR:
                sys.exit(f"{tokenizer}: its ids do not fit 16 bits; use that of GPT-2")
            yield np.array(ids, "<u2").tobytes()

    return corpora.made(f"{Path(corpus).name}-ids-{tokenizer.stat().st_size}", recipe)


def open_tokengrams(ids: Path) -> tuple[Any, int]:
    """The index, and the bytes of its files."""
    # The package's helper for data sets imports PyTorch and more, and is not needed here.
    helper = ModuleType("tokengrams.utils.tokenize_hf_dataset")
    vars(helper)["tokenize_hf_dataset"] = None
    sys.modules[helper.__name__] = helper
    from tokengrams import MemmapIndex

    table = places.cached("indexes", f"{ids.name}.tokengrams")
    if not places.is_fresh(table, ids):
        MemmapIndex.build(str(ids), str(table))
    return MemmapIndex(str(ids), str(table)), ids.stat().st_size + table.stat().st_size


def open_infini_gram(ids: Path) -> tuple[Any, int]:
    """As `open_tokengrams`. Its indexer takes text, so this gives it its first step ready made."""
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


def race(
    contestants: Mapping[str, Callable[[], Any]], rounds: int, calls: int
) -> tuple[dict[str, float], dict[str, Any]]:
    """The median microseconds a pattern of each, and its answers. A first turn warms the caches."""
    answers = {name: work() for name, work in contestants.items()}
    times: dict[str, list[float]] = {name: [] for name in contestants}
    for _ in range(rounds):
        for name, work in contestants.items():
            start = time.perf_counter()
            work()
            times[name].append(1e6 * (time.perf_counter() - start) / calls)
    return {name: statistics.median(it) for name, it in times.items()}, answers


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

    file = tokenized(flags.corpus, flags.tokenizer)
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
    counters: dict[str, Callable[[], Any]] = {
        "tokengrams count": lambda: [grams.count(it) for it in patterns],
        "infini-gram count": lambda: [infini.count(it)["count"] for it in patterns],
        "sidx count": lambda: [index.count(it) for it in patterns],
        "sidx count_many, lists": functools.partial(index.count_many, patterns),
        "sidx count_many, an array": functools.partial(index.count_many, np.array(patterns)),
    }
    counting, counts = race(counters, flags.rounds, len(patterns))
    if any(it != counts["sidx count"] for it in counts.values()):
        sys.exit("the counts differ")

    few = patterns[: max(len(patterns) // NEXT_SHARE, 1)]
    for pattern in few:
        if dict(index.next(pattern)) != {
            id: n for id, n in enumerate(grams.count_next(pattern)) if n
        }:
            sys.exit(f"what follows {pattern} differs")
    followers: dict[str, Callable[[], Any]] = {
        "tokengrams count_next": lambda: [len(grams.count_next(it)) for it in few],
        "sidx next": lambda: [len(index.next(it)) for it in few],
    }
    following, _ = race(followers, flags.rounds, len(few))

    tables = report.Tables()
    sizes = {"sidx": path.stat().st_size, "tokengrams": grams_bytes, "infini-gram": infini_bytes}
    bits = [(name, 8 * size / len(ids)) for name, size in sizes.items()]
    tables.show(f"{len(ids):,} tokens", ["index", "bits/token"], bits)
    for title, times in [("Counting", counting), ("What follows", following)]:
        first = next(iter(times.values()))
        rows = [(name, it, first / it) for name, it in times.items()]
        tables.show(title, ["call", "µs a pattern", "times tokengrams' speed"], rows)
    report.write_json(flags.json, tables=tables.by_title)


if __name__ == "__main__":
    main()

"""Builds one shard of over 2^32 symbols, and checks every verb near its end against a scan.

The text is a large document of seeded lines and two small ones. It needs 16 GB of disk and about
half an hour on two cores. `repeats` and `xpath` are left out: shards with a tree are smaller.
"""

import json
import mmap
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from . import places

LEAST_BYTES = (1 << 32) + (1 << 24)
MEMORY = "--memory=3G"
LINES_PER_BLOCK = 100_000
# The last block has these words too, which no other has.
LATE_WORDS = [b"Quixotic", b"quixotic", b"quixotik", b"zephyr"]
ENDINGS = {"gone": b"a zephyr that is removed\n" * 3, "last": b"the last zephyr\n"}


def blocks() -> Iterator[bytes]:
    """Numbered lines, each drawn from a large stock. So no two are the same, but they compress."""
    rng = random.Random(1)
    words = [bytes(rng.choices(b"abcdefghijklmnop", k=rng.randint(2, 9))) for _ in range(5000)]
    stock = [b" ".join(rng.choices(words, k=20)) for _ in range(200_000)]
    size = number = 0
    while size < LEAST_BYTES:
        lines = enumerate(rng.choices(stock, k=LINES_PER_BLOCK), number)
        block = b"".join(b"%d %s\n" % line for line in lines)
        size, number = size + len(block), number + LINES_PER_BLOCK
        yield block
    late = words[:50] + LATE_WORDS
    yield b"".join(b" ".join(rng.choices(late, k=12)) + b"\n" for _ in range(300))


def starts(text: mmap.mmap | bytes, pattern: bytes) -> Iterator[int]:
    at = -1
    while (at := text.find(pattern, at + 1)) >= 0:
        yield at


def expect(what: str, found: object, right: object) -> None:
    if found != right or not right:
        sys.exit(f"{what}: sidx gives {str(found)[:300]}, and a scan {str(right)[:300]}")
    print(f"ok: {what}", flush=True)


def check(binary: Path, work: Path, text: mmap.mmap) -> None:
    def sidx(verb: str, *arguments: str | bytes) -> bytes:
        return subprocess.check_output([binary, verb, "index", MEMORY, *arguments], cwd=work)

    def hits(*patterns: bytes) -> list[tuple[str, int]]:
        texts: dict[str, mmap.mmap | bytes] = {"large": text, **documents}
        of = {name: [at for it in patterns for at in starts(texts[name], it)] for name in texts}
        return [(name, at) for name in texts for at in sorted(of[name])]

    def located(*arguments: str | bytes) -> list[tuple[str, int]]:
        rows = (line.split(b"\t") for line in sidx("locate", *arguments).splitlines())
        return [(row[0].decode(), int(row[1])) for row in rows]

    documents, end = dict(ENDINGS), len(text)
    expect("info", json.loads(sidx("info", "--json"))["shards"], 1)
    # Those of the last symbols have the largest rows.
    for pattern in [text[end - 30 : end - 1], b"zephyr", text[(1 << 32) - 9 : (1 << 32) + 9]]:
        right = hits(pattern)
        expect("count", int(sidx("count", "--", pattern)), len(right))
        expect("exists", sidx("exists", "--", pattern), b"true\n")
        expect("locate", located("--", pattern), right)
    spaces = sum(text[at : at + (1 << 28)].count(b" ") for at in range(0, end, 1 << 28))
    spaces += sum(it.count(b" ") for it in documents.values())
    expect("count of a common byte", int(sidx("count", " ")), spaces)
    expect("locate -i", located("-i", "QUIXOTIC"), hits(b"Quixotic", b"quixotic"))
    expect("locate --mismatches", located("--mismatches=1", "quixotic"), hits(*LATE_WORDS[:3]))
    for start in [(1 << 32) - 5000, end - 10_000]:
        found = sidx("extract", "--doc=large", f"{start}+10000")
        expect("extract", found, text[start : start + 10_000])
    for flags in [["-nb", "zeph.r"], ["-nF", "-C1", "quixotik"], ["-c", "9 a.*p$"]]:
        right_lines = subprocess.check_output(["grep", *flags, "large", *documents], cwd=work)
        expect(f"grep {flags}", sidx("grep", *flags), right_lines)
    expect("docs", sidx("docs", "--all=zephyr", "--none=removed").split(), [b"large", b"last"])
    following = Counter(text[at + 7 : at + 8] for _, at in hits(b"quixoti"))
    rows = (line.split(b"\t") for line in sidx("next", "quixoti").splitlines())
    expect("next", {symbol: int(count) for count, symbol in rows}, dict(following))
    (work / "probe").write_bytes(text[end - 300 :] + b"#" * 100)
    expect("overlap", sidx("overlap", "probe").split()[1:3], [b"400", b"300"])
    [span] = map(
        json.loads, sidx("match", "probe", "--min-len=99", "--sources=1", "--json").splitlines()
    )
    expect("match", (span["end"], span["sources"][0]["offset"]), (300, end - 300))
    expect("score", sidx("score", "probe").splitlines()[299].split()[2:], [b"299", b"1", b"1"])
    sidx("verify", "--deep")

    sidx("remove", "-q", "--doc=gone")
    del documents["gone"]
    documents["added"] = text[end - 2000 :]
    (work / "added").write_bytes(documents["added"])
    sidx("add", "-q", "added")
    sidx("merge", "-q", "--compact", "-o", "index")
    expect("merge --compact", json.loads(sidx("info", "--json"))["shards"], 1)
    expect("locate after remove, add and merge", located("zephyr"), hits(b"zephyr"))
    # No line of the large document is as long as the window, and no two are the same.
    repeated = re.split(rb"\s+", sidx("dedup", "--min-len=1000").strip())
    expect("dedup", repeated, [b"added", b"0", b"2000"])


def main() -> None:
    flags = places.parser(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        with (work / "large").open("wb") as out:
            out.writelines(blocks())
        for name, ending in ENDINGS.items():
            (work / name).write_bytes(ending)
        build = [flags.sidx, "build", MEMORY, "large", *ENDINGS, "-o", "index"]
        subprocess.run(build, cwd=work, check=True)
        with (work / "large").open("rb") as file:
            check(flags.sidx, work, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))


if __name__ == "__main__":
    main()

"""Checks that builds stay within --memory, on real text and on the worst input for each part.

It prints the peak resident memory of each build, and fails if one is over.
"""

import array
import itertools
import json
import random
import string
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from . import corpora, places, report
from .timing import run_with_peak

Text = Callable[[int], bytes]


def repeated(name: str) -> Text:
    def text(size: int) -> bytes:
        with corpora.corpus(name).open("rb") as file:
            start = file.read(size)
        return (start * (size // len(start) + 1))[:size]

    return text


def noise(size: int) -> bytes:
    return random.Random(1).randbytes(size)


def drawn(alphabet: bytes, size: int) -> bytes:
    return noise(size).translate(bytes(itertools.islice(itertools.cycle(alphabet), 256)))


def repeats_then_noise(size: int) -> bytes:
    """The BWT is kept as a few runs until the noise comes."""
    return drawn(b"ACGT", size // 400) * 200 + noise(size // 2)


def every_character(size: int) -> bytes:
    """Over 65,536 distinct symbols, which sort as 32 bits, and then a symbol in every byte."""
    rare = "".join(map(chr, range(0x10000, 0x110000))).encode()[: size // 16 // 4 * 4]
    return rare + drawn(b"!#$%&()*+-/<=>?@[]^{|}~", size - len(rare))


def short_lines(size: int) -> bytes:
    return every_character(size).replace(b"!", b"\n")


def spaced(size: int, period: int, letters: bytes, separator: bytes) -> bytes:
    text = bytearray(drawn(letters, size))
    text[::period] = separator * len(range(0, size, period))
    return bytes(text)


def distinct_words(size: int) -> bytes:
    return spaced(size, 5, bytes(filter(lambda it: chr(it).isalnum(), range(128))), b" ")


def distinct_gaps(size: int) -> bytes:
    return spaced(size, 10, b" \t\n\v\f\r", b"!")


def vocabulary(size: int) -> bytes:
    """Ids whose frequencies fall off as those of words do."""
    rng = random.Random(1)
    return array.array("I", (int(2 ** (20 * rng.random())) for _ in range(size // 4))).tobytes()


def flat_vocabulary(size: int) -> bytes:
    ids = array.array("I", noise(size // 4 * 4))
    return array.array("I", (it % (1 << 18) for it in ids)).tobytes()


# The text of each case, and the flags of its build. A case with "-" reads a pipe.
CASES: dict[str, tuple[Text, str]] = {
    "bytes": (repeated("sources"), ""),
    "bytes-pipe": (repeated("sources"), "-"),
    "bytes-noise": (noise, "--raw"),
    "repeats-then-noise": (repeats_then_noise, "--raw"),
    "bytes-line-breaks": (lambda size: drawn(b"\n\n\na", size), ""),
    "tiny-documents": (lambda size: spaced(size // 2, 3, b"abcdefgh", b"\n"), "--format lines"),
    "noise-documents": (noise, "--format lines --raw"),
    "small-shards": (repeated("sources"), "--shard-size 8M"),
    "sample-1": (repeated("sources"), "--sample 1"),
    "with-text": (noise, "--with-text --raw"),
    "tree": (repeated("sources"), "--tree"),
    "gor": (noise, "--layout gor --raw"),
    "gor-b": (noise, "--layout gor-b --raw"),
    "runs": (noise, "--layout runs --raw"),
    "wavelet": (noise, "--layout wavelet --raw"),
    "chars": (repeated("cjk"), "--alphabet chars"),
    "chars-worst": (every_character, "--alphabet chars"),
    "words": (repeated("english"), "--alphabet words"),
    "words-worst": (every_character, "--alphabet words"),
    "words-distinct": (distinct_words, "--alphabet words"),
    "words-gaps": (distinct_gaps, "--alphabet words"),
    "words-documents": (short_lines, "--alphabet words --format lines"),
    "terms": (repeated("english"), "--alphabet terms"),
    "terms-worst": (every_character, "--alphabet terms"),
    "terms-distinct": (distinct_words, "--alphabet terms"),
    "terms-gaps": (
        lambda size: spaced(size, 4, string.punctuation.encode(), b"a"),
        "--alphabet terms",
    ),
    "terms-noise": (noise, "--alphabet terms --raw"),
    "u16-noise": (noise, "--alphabet u16"),
    "u16-threads": (noise, "--alphabet u16 --threads 64"),
    "u32": (vocabulary, "--alphabet u32"),
    "u32-flat": (flat_vocabulary, "--alphabet u32"),
    "u32-distinct": (noise, "--alphabet u32"),
    "u32-probes-1": (noise, "--alphabet u32 --probes 1"),
}


def build(sidx: Path, case: str, memory: int, work: Path) -> tuple[int, int]:
    """The number of shards and the peak memory."""
    make, flags = CASES[case]
    text = work / "text"
    # One sort takes about a quarter of this at most. So batches are merged, and a shard of text
    # that does not compress is filled.
    text.write_bytes(make(memory * 3 // 4))
    (work / "index").unlink(missing_ok=True)
    command = [str(sidx), "build", "-q", "--json", f"--memory={memory}", "-o", str(work / "index")]
    if flags == "-":
        with subprocess.Popen(["cat", text], stdout=subprocess.PIPE) as pipe:
            built, peak = run_with_peak([*command, "-"], stdin=pipe.stdout)
    else:
        built, peak = run_with_peak([*command, *flags.split(), text])
    return json.loads(built.output)["shards"], peak


def main() -> None:
    parser = places.parser(__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES), metavar="CASE")
    parser.add_argument("--memory", type=int, default=256, metavar="MIB")
    flags = parser.parse_args()
    memory, peaks = flags.memory << 20, {}

    def rows(work: Path) -> Iterator[list[str | float]]:
        for case in flags.cases:
            shards, peaks[case] = build(flags.sidx, case, memory, work)
            yield [case, shards, peaks[case] >> 20, 100 * peaks[case] / memory]

    with tempfile.TemporaryDirectory() as work:
        columns = ["case", "shards", "peak (MiB)", "% of the budget"]
        report.print_table(f"--memory {flags.memory}M", columns, rows(Path(work)))
    report.write_json(flags.json, memory=memory, peaks=peaks)
    if over := [case for case, peak in peaks.items() if peak > memory]:
        sys.exit(f"over the budget: {', '.join(over)}")


if __name__ == "__main__":
    main()

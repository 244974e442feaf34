"""What an index keeps beside its text: the space, and the time that it adds to a build.

The space is that of the sections `case`, `records` and `files`. For records it stands beside
`zstd -3` of their other fields alone: as JSON Lines, or as the header and quality lines of FASTQ.
The time stands beside a build of one file with the same texts, a line feed after each. The texts
and the genomes are real, and the other fields are drawn with a fixed seed.
It needs zstd, and pyarrow for Parquet.
"""

import argparse
import gzip
import importlib
import json
import random
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path

from . import corpora, places, report
from .timing import Command, race, run

KEPT_SECTIONS = ("case", "records", "files")
TEXT_BYTES, PAGE_LEN, READ_LEN = 30_000_000, 2000, 150
Row = list[str | float]


def sizes(sidx: Path, index: Path) -> tuple[int, int]:
    """The bytes that are kept, and those of the whole index."""
    info = json.loads(run([sidx, "info", "--json", index]).output)
    kept = sum(it["bytes"] for it in info["sections"] if it["name"] in KEPT_SECTIONS)
    return kept, info["file_bytes"]


def folders(flags: argparse.Namespace, work: Path) -> Iterator[Row]:
    genomes, tree, index = work / "genomes", work / "tree", work / "index"
    genomes.mkdir()
    for path in corpora.files("ragout-examples", "**/references/*.fasta.gz"):
        (genomes / path.stem).write_bytes(gzip.decompress(path.read_bytes()))
    tree.mkdir()
    [archive] = corpora.files("linux-source-6.1", "usr/src/linux-source-6.1.tar.xz")
    run(["tar", "-xf", archive, "-C", tree], None)
    for name, folder in [("the genomes of `dna`, as FASTA", genomes), ("the Linux tree", tree)]:
        run([flags.sidx, "build", "-q", "--force", folder, "-o", index], None)
        kept, whole = sizes(flags.sidx, index)
        yield [name, kept / 1e3, 100 * kept / whole]


def web_fields(rng: random.Random, text: str) -> dict[str, object]:
    slug = "-".join(word for word in text.split()[:9] if word.isalpha()).lower()
    return {
        "id": str(uuid.UUID(int=rng.getrandbits(128))),
        "url": f"https://site{int(rng.paretovariate(0.5))}.example/{slug}",
        "time": 1_700_000_000 + rng.randrange(10**7),
        "score": round(rng.random(), 6),
    }


def forms(path: Path) -> Iterator[tuple[str, list[bytes], bytes]]:
    """Writes each input to `path` in turn, and gives its name, its texts and its other fields."""
    arrow, parquet = map(importlib.import_module, ["pyarrow", "pyarrow.parquet"])
    rng = random.Random(1)
    text = corpora.corpus("english").read_bytes()[:TEXT_BYTES].decode("utf-8", "ignore")
    pages = [text[start : start + PAGE_LEN] for start in range(0, len(text), PAGE_LEN)]
    lines = text.split("\n")
    kinds: list[tuple[str, list[str], list[dict[str, object]]]] = [
        ("pages with 4 fields", pages, [web_fields(rng, page) for page in pages]),
        ("lines with a number", lines, [{"id": rng.randrange(10**9)} for _ in lines]),
    ]
    for kind, texts, others in kinds:
        rows = [{**other, "text": text} for other, text in zip(others, texts, strict=True)]
        fields = "".join(json.dumps(other) + "\n" for other in others).encode()
        path.write_text("".join(json.dumps(row) + "\n" for row in rows))
        yield f"JSON Lines, {kind}", [text.encode() for text in texts], fields
        parquet.write_table(arrow.Table.from_pylist(rows), path)
        yield f"Parquet, {kind}", [text.encode() for text in texts], fields

    bases = corpora.corpus("dna").read_bytes().replace(b"\n", b"")
    starts = (rng.randrange(len(bases) - READ_LEN) for _ in range(TEXT_BYTES // READ_LEN))
    reads = [bases[start : start + READ_LEN] for start in starts]
    header = b"@M1:7:FC1:1:1101:%d:%d 1:N:0:ACGTAC"
    headers = [header % (rng.randrange(30_000), number // 8) for number in range(len(reads))]
    qualities = [bytes(rng.choices(b"F:,#", [90, 6, 3, 1], k=READ_LEN)) for _ in reads]
    path.write_bytes(
        b"".join(b"%s\n%s\n+\n%s\n" % it for it in zip(headers, reads, qualities, strict=True))
    )
    yield "FASTQ", reads, b"".join(b"%s\n%s\n" % it for it in zip(headers, qualities, strict=True))


def records(flags: argparse.Namespace, work: Path) -> Iterator[Row]:
    path, plain, others, index = (work / name for name in ["input", "plain", "others", "index"])
    build: Command = [flags.sidx, "build", "-q", "--force"]
    for name, texts, fields in forms(path):
        plain.write_bytes(b"".join(text + b"\n" for text in texts))
        others.write_bytes(fields)
        jobs = {
            "records": [*build, path, "-o", index],
            "text only": [*build, path, "--text-only", "-o", work / "bare"],
            "plain": [*build, plain, "--format", "text", "-o", work / "bare"],
        }
        whole, text_only, one_file = (
            it.seconds for it in race(jobs, flags.rounds, cores=None).values()
        )
        packed = len(run(["zstd", "-3c", others]).output)
        yield [name, sizes(flags.sidx, index)[0] / packed, whole / text_only, whole / one_file]


def main() -> None:
    parser = places.parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=["folders", "records"])
    flags, tables = parser.parse_args(), report.Tables()
    print(report.hardware())
    builds = ["build, over `--text-only`", "build, over one file"]
    for title, columns, rows in [
        ("folders", ["input", "kept (KB)", "% of the index"], folders),
        ("records", ["input", "kept, over `zstd -3`", *builds], records),
    ]:
        if flags.only and title not in flags.only:
            continue
        with tempfile.TemporaryDirectory() as work:
            tables.show(title, columns, list(rows(flags, Path(work))))
    report.write_json(flags.json, **tables.by_title)


if __name__ == "__main__":
    main()

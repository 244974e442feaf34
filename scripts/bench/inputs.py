"""What reading each kind of input costs, and what a million document names cost.

Reading is timed without the sort: the last input is a damaged archive, which ends the build. It
takes turns with a whole build of the plain text, and both have all cores. A record is about 1 KB of
text, unless it is a line or a read. With --large, a corpus is also built from Parquet and from
tar.zst under --memory 512M.
It needs gzip, zstd, xz, bzip2 and lz4, and pyarrow for Parquet.
"""

import argparse
import csv
import importlib
import itertools
import json
import random
import tarfile
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from io import BytesIO
from pathlib import Path

from . import corpora, places, report
from .timing import Command, race, run, run_with_peak

TEXT_BYTES, NAMES = 16_000_000, 1_000_000
RECORD_LEN, READ_LEN, LARGE_RECORD_BYTES = 1000, 150, 20_000
PACKERS = ["lz4", "zstd", "gzip", "xz", "bzip2"]


def write_parquet(path: Path, records: Iterable[str | bytes]) -> None:
    """With pyarrow's defaults, which put up to a million rows in one group."""
    arrow, parquet = map(importlib.import_module, ["pyarrow", "pyarrow.parquet"])
    parquet.write_table(arrow.table({"text": records}), path)


def write_tar(path: Path, records: Iterable[bytes]) -> None:
    with tarfile.open(path, "w") as archive:
        for number, record in enumerate(records):
            member = tarfile.TarInfo(f"texts/{number}.txt")
            member.size = len(record)
            archive.addfile(member, BytesIO(record))


def forms(text: str, path: Path) -> Iterator[tuple[str, list[str]]]:
    """Writes `text` to `path` in each form in turn, and gives the form's name and flags."""
    records = [text[start : start + RECORD_LEN] for start in range(0, len(text), RECORD_LEN)]
    path.write_text(text)
    yield "plain", []
    yield "`--normalize nfc`", ["--normalize", "nfc"]
    yield "`lines`", ["--format", "lines"]
    for packer in PACKERS:
        path.write_text(text)
        path.write_bytes(run([packer, "-1c", path]).output)
        yield packer, []
    path.write_text(text, "utf-16")
    yield "UTF-16", []
    for remark, texts in [("", records), (", a line of text a record", text.split("\n"))]:
        path.write_text("".join(json.dumps({"text": record}) + "\n" for record in texts))
        yield f"`jsonl`{remark}", ["--format", "jsonl"]
        with path.open("w", newline="") as file:
            csv.writer(file).writerows([("id", "text"), *enumerate(texts)])
        yield f"`csv`{remark}", ["--format", "csv"]
        write_parquet(path, texts)
        yield f"`parquet`{remark}", ["--format", "parquet"]
    write_tar(path, map(str.encode, records))
    yield "tar", ["--archives"]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, record in enumerate(records):
            archive.writestr(f"texts/{number}.txt", record)
    yield "zip", ["--archives"]
    bases = text.encode().translate(b"ACGT" * 64)
    reads = [bases[start : start + READ_LEN] for start in range(0, len(bases), READ_LEN)]
    path.write_bytes(b"".join(b">r%d\n%s\n" % numbered for numbered in enumerate(reads)))
    yield "`fasta`", ["--format", "fasta"]
    path.write_bytes(b"".join(b"@r%d\n%s\n+\n%s\n" % (n, it, it) for n, it in enumerate(reads)))
    yield "`fastq`", ["--format", "fastq"]


def reading(flags: argparse.Namespace, work: Path) -> Iterator[list[str | float]]:
    with corpora.corpus(flags.corpus).open("rb") as corpus:
        text = corpus.read(TEXT_BYTES).decode("utf-8", "ignore")
    plain, path, bad = work / "plain", work / "input", work / "bad"
    size = plain.write_bytes(text.encode())
    bad.write_bytes(b"\x1f\x8b\x08")
    whole: Command = [flags.sidx, "build", "-q", plain, "-o", work / "whole"]

    def failing(*arguments: str | Path) -> Command:
        build = [flags.sidx, "build", "-o", work / "index", *arguments]
        return ["sh", "-c", '"$@" 2>&1 | grep -q "bad: the gzip" || exit 2', "sh", *build]

    for name, options in forms(text, path):
        jobs = {"reading": failing(*options, path, bad), "whole": whole}
        start_ups = dict.fromkeys(jobs, failing(*options, bad))
        runs = race(jobs, flags.rounds, start_ups=start_ups, cores=None)
        seconds = runs["reading"].seconds
        yield [name, 1e9 * seconds / size, 100 * seconds / runs["whole"].seconds]


def large(flags: argparse.Namespace, work: Path) -> Iterator[list[str | float]]:
    with corpora.corpus(flags.large).open("rb") as corpus:
        records = list(iter(lambda: corpus.read(LARGE_RECORD_BYTES), b""))
    write_parquet(work / "large.parquet", records)
    write_tar(work / "large.tar", records)
    run(["zstd", "-q1", "--rm", work / "large.tar"])
    for name in ["large.parquet", "large.tar.zst"]:
        build = [flags.sidx, "build", "-q", work / name, "-o", work / "index"]
        done, peak = run_with_peak([*build, "--force", "--memory", "512M"])
        yield [name, sum(map(len, records)) / 1e6, peak / 2**20, done.seconds]


def kernel_paths() -> Iterator[bytes]:
    [archive] = corpora.files("linux-source-6.1", "usr/src/linux-source-6.1.tar.xz")
    yield run(["tar", "-tf", archive]).output


def naming(flags: argparse.Namespace, work: Path) -> Iterator[list[str | float]]:
    listing = corpora.made("kernel-paths", kernel_paths).read_text().split()
    paths = sorted(path for path in listing if not path.endswith("/"))
    rng, index = random.Random(1), work / "index"
    kinds = {
        "`PATH:LINE`": (f"data/train.jsonl:{line}" for line in itertools.count(1)),
        "paths of Linux trees": (f"{copy}/{it}" for copy in itertools.count() for it in paths),
        "random hex ids": (rng.randbytes(8).hex() for _ in itertools.count()),
    }
    for kind, endless in kinds.items():
        names = list(itertools.islice(endless, NAMES))
        (work / "input").write_text("".join(f">{name}\nx\n" for name in names))
        run([flags.sidx, "build", "-q", "--format", "fasta", work / "input", "-o", index], None)
        sections = json.loads(run([flags.sidx, "info", "--json", index]).output)["sections"]
        [stored] = (it["bytes"] for it in sections if it["name"] == "documents")
        extract = [flags.sidx, "extract", index]
        jobs = {"name": [*extract, "--doc", names[-1]], "number": [*extract, "--doc-number", "0"]}
        times = race(jobs, 5 * flags.rounds)
        milliseconds = [1e3 * it.seconds for it in times.values()]
        yield [kind, sum(map(len, names)) / NAMES, stored / NAMES, *milliseconds]


def main() -> None:
    parser = places.parser(__doc__)
    parser.add_argument("--corpus", default="english", help="a name or a file")
    parser.add_argument("--large", metavar="CORPUS", help="a name or a file, such as kernel")
    flags, results = parser.parse_args(), {}
    print(report.hardware())
    name_columns = ["bytes a name", "bytes a document", "--doc (ms)", "--doc-number (ms)"]
    tables = [
        ("reading", ["input", "ns/byte of text", "% of the build"], reading),
        ("names", ["a million names", *name_columns], naming),
    ]
    if flags.large:
        tables.append(("large", ["input", "text (MB)", "peak (MiB)", "seconds"], large))
    for title, columns, rows in tables:
        with tempfile.TemporaryDirectory() as work:
            table = list(rows(flags, Path(work)))
        report.print_table(title, columns, table)
        results[title] = [dict(zip(columns, row, strict=True)) for row in table]
    report.write_json(flags.json, **results)


if __name__ == "__main__":
    main()

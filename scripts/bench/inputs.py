"""What reading each kind of input costs, and what a million document names cost.

Reading is timed without the sort: the last input is a damaged archive, which ends the build.
It needs gzip, zstd, xz and bzip2.
"""

import argparse
import itertools
import json
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

from . import corpora, places, report
from .timing import Command, race, run

TEXT_BYTES, NAMES = 16_000_000, 1_000_000


def reading(flags: argparse.Namespace, work: Path) -> Iterator[list[str | float]]:
    with corpora.corpus(flags.corpus).open("rb") as corpus:
        text = corpus.read(TEXT_BYTES).decode("utf-8", "ignore")
    plain, bad, size = work / "plain", work / "bad", len(text.encode())
    plain.write_text(text)
    bad.write_bytes(b"\x1f\x8b\x08")
    records = "".join(json.dumps({"text": line}) + "\n" for line in text.split("\n"))
    forms = [
        ("plain", text.encode(), []),
        ("UTF-16", text.encode("utf-16"), []),
        *((it, run([it, "-1c", plain]).output, []) for it in ["gzip", "zstd", "xz", "bzip2"]),
        ("`--format lines`", text.encode(), ["--format", "lines"]),
        ("`--format jsonl`", records.encode(), ["--format", "jsonl"]),
    ]

    def failing(*arguments: str | Path) -> Command:
        build = [flags.sidx, "build", "-o", work / "index", *arguments]
        return ["sh", "-c", '"$@" 2>/dev/null; test $? = 2 || exit 2', "sh", *build]

    for name, content, options in forms:
        (work / "input").write_bytes(content)
        job, start_up = failing(*options, work / "input", bad), failing(*options, bad)
        seconds = race({name: job}, flags.rounds, start_ups={name: start_up})[name].seconds
        yield [name, 1e9 * seconds / size]
    whole = run([flags.sidx, "build", "-q", plain, "-o", work / "index"], None)
    yield ["the whole build of plain text", 1e9 * whole.seconds / size]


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
    flags, results = parser.parse_args(), {}
    print(report.hardware())
    name_columns = ["bytes a name", "bytes a document", "--doc (ms)", "--doc-number (ms)"]
    for title, columns, rows in [
        ("reading", ["input", "ns/byte of text"], reading),
        ("names", ["a million names", *name_columns], naming),
    ]:
        with tempfile.TemporaryDirectory() as work:
            table = list(rows(flags, Path(work)))
        report.print_table(title, columns, table)
        results[title] = [dict(zip(columns, row, strict=True)) for row in table]
    report.write_json(flags.json, **results)


if __name__ == "__main__":
    main()

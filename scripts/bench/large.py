"""Builds of one large shard in little memory, and changes to such a shard.

builds   A tenth, a third and all of `big`; `pangenome`; and 3.1 Gb of random bases.
changes  On `big`: a build of 16 shards and their compaction, and the same text as 100 files, of
         which one is removed and three are replaced.

Each figure is one run on all cores. It needs 12 GB of disk, and half an hour on two cores.
"""

import json
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

from . import corpora, places, report
from .timing import run_with_peak

COLUMNS = ["work", "--memory", "text (MB)", "shards", "size (MB)", "s", "ns/byte", "peak (MB)"]
BLOCK = 1 << 26
BASES, SHARDS, FILES = 3_100_000_000, 16, 100
Row = list[str | float]


def random_bases() -> Iterator[bytes]:
    rng = random.Random(1)
    for start in range(0, BASES, BLOCK):
        yield rng.randbytes(min(BLOCK, BASES - start)).translate(b"ACGT" * 64)


def copy(source: Path, start: int, size: int, target: Path) -> Path:
    with source.open("rb") as file, target.open("wb") as out:
        file.seek(start)
        out.writelines(file.read(min(BLOCK, size - at)) for at in range(0, size, BLOCK))
    return target


def measure(sidx: Path, work: str, memory: str, *arguments: str | Path) -> Row:
    bound = [f"--memory={memory}"] if memory else []
    done, peak = run_with_peak([sidx, *arguments, "-q", "--json", *bound])
    made = json.loads(done.output)
    text, size = (round(made[key] / 1e6) for key in ["text_bytes", "file_bytes"])
    pace = 1e9 * done.seconds / made["text_bytes"]
    return [work, memory or "-", text, made["shards"], size, done.seconds, pace, round(peak / 1e6)]


def builds(sidx: Path, work: Path) -> Iterator[Row]:
    def build(name: str, memory: str, text: Path, *flags: str) -> Row:
        return measure(sidx, name, memory, "build", text, *flags, "--force", "-o", work / "index")

    big = corpora.corpus("big")
    for name, share, memory in [("a tenth", 10, "400M"), ("a third", 3, "1333M")]:
        part = copy(big, 0, big.stat().st_size // share, work / "part")
        yield build(f"{name} of `big`", memory, part, "--raw")
    yield build("`big`", "4G", big, "--raw")
    yield build("`pangenome`", "256M", corpora.corpus("pangenome"))
    yield build("random bases", "3G", corpora.made("random-bases", random_bases))


def changes(sidx: Path, work: Path) -> Iterator[Row]:
    big, index, folder = corpora.corpus("big"), work / "index", work / "files"
    size = big.stat().st_size
    # A shard may end a little early, at the end of a line.
    shard_size = f"--shard-size={size // SHARDS * 1002 // 1000}"
    yield measure(sidx, "`--shard-size`", "", "build", big, "--raw", shard_size, "-o", index)
    yield measure(sidx, "`merge --compact`", "", "merge", "--compact", index, "-o", index)
    folder.mkdir()
    each = size // FILES
    files = [copy(big, number * each, each, folder / f"{number:03}") for number in range(FILES)]
    yield measure(sidx, f"{FILES} files", "", "build", folder, "--raw", "--force", "-o", index)
    yield measure(sidx, "`remove` of one", "", "remove", index, "--doc", files[FILES // 2])
    files[FILES // 2].unlink()
    for file in files[10::33]:
        with file.open("ab") as out:
            out.write(b"changed\n")
    yield measure(sidx, "`add --replace` of three", "", "add", index, folder, "--replace")


def main() -> None:
    tables = {"builds": builds, "changes": changes}
    parser = places.parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=tables, default=list(tables))
    flags = parser.parse_args()
    print(report.hardware())
    results = {}
    for table in flags.only:
        with tempfile.TemporaryDirectory() as folder:
            rows = list(tables[table](flags.sidx, Path(folder)))
        report.print_table(table, COLUMNS, rows)
        results[table] = [dict(zip(COLUMNS, row, strict=True)) for row in rows]
    report.write_json(flags.json, **results)


if __name__ == "__main__":
    main()

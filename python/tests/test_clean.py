"""`overlap` writes clean sets: from Python, of tables that pyarrow reads, and on the cluster."""

import gzip
import json
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import sidx
from clusters import Cluster, Command
from support import SIDX, run
from test_tables import WRITERS, assert_equal, every_type, read

FOX, DOG = '{"text": "a red fox"}\n', '{"text": "a dog", "n": 1}\n'


def index_of(*texts: str) -> sidx.Index:
    sidx.build(texts, "tests.sidx")
    return sidx.Index("tests.sidx")


def test_files_are_reported_or_written() -> None:
    index = index_of("red fox")
    Path("a.jsonl").write_text(DOG + FOX)
    Path("b.jsonl").write_text(DOG + DOG)
    done = index.overlap_files("a.jsonl", 7, sources=1, keep_clean=True)
    assert (done.records, done.kept, done.files) == (2, 1, [])
    [found] = done.found
    assert (found.file, found.name, found.is_kept) == ("a.jsonl", "a.jsonl:2", False)
    assert [found.overlap] == index.overlap(["a red fox"], 7, sources=1)

    done = index.overlap_files(["b.jsonl", "a.jsonl"], 7, paired=True, to=Path("out"))
    assert done == (4, 2, [], [Path("out/b.jsonl"), Path("out/a.jsonl")])
    assert [it.read_text() for it in sorted(Path("out").iterdir())] == [DOG, DOG]
    with pytest.raises(OSError, match="`force`"):
        index.overlap_files("a.jsonl", to="out")
    assert index.overlap_files("a.jsonl", 7, keep_below=0.9, to="out", force=True).kept == 2
    with pytest.raises(sidx.InputError, match="`keep_below`"):
        index.overlap_files("a.jsonl", keep_below=50)


def test_a_page_is_written() -> None:
    Path("a.jsonl").write_text(DOG + FOX)
    index_of("red fox").overlap_files("a.jsonl", 7, html=Path("p.html"), show="file")
    assert "<mark>red fox</mark>" in Path("p.html").read_text()


@pytest.mark.parametrize("writer", WRITERS)
def test_a_table_keeps_every_column(writer: str) -> None:
    WRITERS[writer](every_type(writer.startswith(("stream", "file"))), "t")
    table = read("t")
    index_of("red fox").overlap_files("t", 3, to="out")
    written = read("out/t")
    assert written.schema.equals(table.schema, check_metadata=True)
    assert_equal(written, table.slice(1))
    if Path("t").read_bytes().startswith(b"PAR1"):
        codecs = {pq.read_metadata(it).row_group(0).column(0).compression for it in ["t", "out/t"]}
        assert len(codecs) == 1


@pytest.mark.parametrize("writer", ["plain", "stream", "file"])
def test_a_table_of_which_nothing_is_kept_has_its_schema_and_no_text(writer: str) -> None:
    texts = pa.DictionaryArray.from_arrays([0, 0], ["red fox"], ordered=True)
    WRITERS[writer](pa.table({"text": texts, "n": [1, 2]}), "t")
    index_of("red fox").overlap_files("t", to="out")
    assert (read("out/t").num_rows, read("out/t").schema) == (0, read("t").schema)
    assert b"fox" not in Path("out/t").read_bytes()


def test_the_cluster_writes_the_same_files(
    cluster: Cluster, capfdbinary: pytest.CaptureFixture[bytes]
) -> None:
    Path("parts").mkdir()
    sidx.build(["red fox"], "parts/a.sidx")
    sidx.build(["old hen"], "parts/b.sidx")
    texts = ["a red fox", "a dog", "an old hen", "an eel", "a cow"] * 3
    Path("data").mkdir()
    lines = "".join(json.dumps({"text": it}) + "\n" for it in texts)
    Path("data/a.jsonl.gz").write_bytes(gzip.compress(lines.encode()))
    pq.write_table(pa.table({"text": texts[::-1], "n": range(15)}), "data/b.parquet")
    for flags, kept in [([], 9), (["--paired"], 6)]:
        line = ["parts", "data", "--min-len=7", "--keep-clean", "--force", *flags]
        local = run(SIDX, "overlap", *line, "--to=local", "--html=local.html")
        line += ["--to=far", "--html=far.html", "--batch=3"]
        status, out, _ = Command(cluster, capfdbinary)("overlap", *line)
        assert Path("far.html").read_bytes() == Path("local.html").read_bytes()
        assert (status, out) == (0, local.stdout)
        for name in ["data/a.jsonl.gz", "data/b.parquet"]:
            assert Path("far", name).read_bytes() == Path("local", name).read_bytes()
        assert read("far/data/b.parquet").num_rows == kept

"""The whole job on a training set: a report, a decontaminated folder, and a deduplicated one."""

import json
import random
from pathlib import Path

import pyarrow as pa
import pyarrow.json
import pyarrow.parquet as pq

from support import SIDX, run

QUESTIONS = ["Who wrote the opera Carmen?", "It's late: which ferry leaves the north pier last?"]
PLANTED = [
    "**WHO** wrote\nthe opera “Carmen”",
    "> It\u2019s late — which ferry leaves the _north_ pier last",
]
ZSTD, PARQUET = "crawl/web/a.jsonl.zst", "crawl/books.parquet"


def sidx(*words):
    done = run(SIDX, *words)
    assert done.returncode == 0, done.stderr
    return done.stdout.decode()


def rows_of(folder):
    return pq.read_table(f"{folder}/{PARQUET}"), pyarrow.json.read_json(f"{folder}/{ZSTD}")


def test_from_a_crawl_to_a_clean_set(monkeypatch):
    rng = random.Random(1)
    texts = [" ".join(f"w{rng.randrange(5000)}" for _ in range(60)) for _ in range(40)]
    texts[3], texts[24] = (f"{texts[at]} {it} end" for at, it in zip([3, 24], PLANTED, strict=True))
    # A whole copy in the other file, and a part of one.
    texts[30], texts[31] = texts[5], f"new {texts[6]}"
    rows = [
        {"url": f"u/{number}", "text": text, "score": number / 8, "tags": ["a"] * (1 + number % 3)}
        for number, text in enumerate(texts)
    ]
    Path("crawl/web").mkdir(parents=True)
    pq.write_table(pa.Table.from_pylist(rows[:20]), PARQUET, compression="zstd")
    with pa.CompressedOutputStream(ZSTD, "zstd") as out:
        out.write("".join(json.dumps(it) + "\n" for it in rows[20:]).encode())
    Path("test.jsonl").write_text("".join(json.dumps({"text": it}) + "\n" for it in QUESTIONS))
    schemas = [it.schema for it in rows_of(".")]

    def check(folder, expected):
        tables = rows_of(folder)
        assert [it.schema for it in tables] == schemas
        assert [row for table in tables for row in table.to_pylist()] == expected

    sidx("build", "test.jsonl", "--alphabet=terms", "-o", "tests.sidx")
    flags = ["--id-field=url", "--keep-clean", "--to=clean", "--html=report.html"]
    dropped = sidx("overlap", "tests.sidx", "crawl", *flags)
    assert [line.split("\t")[0] for line in dropped.splitlines()] == ["u/3", "u/24"]
    page = Path("report.html").read_text()
    assert all(it in page for it in [ZSTD, PARQUET, "u/24", "test.jsonl:2", "<mark>WHO"])
    del rows[24], rows[3]
    check("clean", rows)

    monkeypatch.chdir("clean")
    sidx("build", "crawl", "--alphabet=terms", "-o", "../train.sidx")
    monkeypatch.chdir("..")
    sidx("dedup", "train.sidx", "--to=final/")
    cut = {"u/30": None, "u/31": "new "}
    rows = [it | {"text": cut.get(it["url"], it["text"])} for it in rows]
    check("final", [it for it in rows if it["text"]])

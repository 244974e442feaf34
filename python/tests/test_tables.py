"""Parquet and Arrow files come back from an index as tables that pyarrow finds equal."""

import datetime
import json
import shutil
import uuid
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from support import SIDX, run

TEXTS = ["red fox", None, "", "two\nlines", "e\u0301cole " * 9]
TURN = pa.struct([("role", pa.string()), ("content", pa.string())])
PART = pa.struct([("type", pa.string()), ("text", pa.string())])
Write = Callable[[pa.Table, str], None]


def sidx(*arguments: str) -> str:
    finished = run(SIDX, *arguments)
    assert finished.returncode == 0, finished.stderr.decode()
    return finished.stdout.decode()


def refusal(*arguments: str) -> str:
    finished = run(SIDX, *arguments)
    assert finished.returncode == 2, finished.stderr.decode()
    return finished.stderr.decode()


def write_ipc(table: pa.Table, path: str, new: Any, rows: int = 3, **options: Any) -> None:
    with new(path, table.schema, options=pa.ipc.IpcWriteOptions(**options)) as writer:
        writer.write_table(table, max_chunksize=rows)


stream = partial(write_ipc, new=pa.ipc.new_stream)
file = partial(write_ipc, new=pa.ipc.new_file)
WRITERS: dict[str, Write] = {
    "snappy": pq.write_table,
    "brotli, small groups": partial(pq.write_table, compression="brotli", row_group_size=2),
    "zstd, version 2": partial(pq.write_table, compression="zstd", data_page_version="2.0"),
    "gzip, no Arrow schema": partial(pq.write_table, compression="gzip", store_schema=False),
    "lz4, as Spark": partial(pq.write_table, compression="lz4", flavor="spark"),
    "plain": partial(pq.write_table, compression="none", store_decimal_as_integer=True),
    "stream": stream,
    "stream, zstd": partial(stream, compression="zstd"),
    "file": file,
    "file, lz4": partial(file, compression="lz4"),
}
CONTAINERS = [pq.write_table, stream, file]


def read(path: str) -> pa.Table:
    start = Path(path).read_bytes()[:4]
    if start == b"PAR1":
        return pq.ParquetFile(path).read()
    return (pa.ipc.open_file if start == b"ARRO" else pa.ipc.open_stream)(path).read_all()


def restore(*arguments: str) -> None:
    shutil.rmtree("back", ignore_errors=True)
    sidx("extract", "i.sidx", "--to", "back", *arguments)


def round_trip(*flags: str) -> pa.Table:
    """The table `t` after a way through an index, in the same container."""
    sidx("build", "t", "-o", "i.sidx", *flags)
    assert "text only" not in sidx("verify", "i.sidx", "--against", "t")
    restore()
    assert Path("back/t").read_bytes()[:4] == Path("t").read_bytes()[:4]
    return read("back/t")


def assert_equal(found: pa.Table, expected: pa.Table) -> None:
    found.validate(full=True)
    assert found.schema.equals(expected.schema, check_metadata=True)
    assert [it for it in expected.column_names if not found[it].equals(expected[it])] == []
    assert found.equals(expected, check_metadata=True)


def categories(keys: list[int | None], is_ordered: bool = False) -> pa.Array:
    values = ["low", "unused", "middle", "high"]
    return pa.DictionaryArray.from_arrays(pa.array(keys, pa.int8()), values, ordered=is_ordered)


def every_type(is_arrow: bool) -> pa.Table:
    counts = [0, None, 1000, 86_000, 7000]
    decimals = [Decimal("-1.25"), None, Decimal(0), Decimal("9999.99"), Decimal("0.01")]
    lists = [[1, None], None, [], [-3], [4, 5, 6]]
    turns = [[{"role": "user", "content": "hi"}, None, {}], None, [], [{"content": ""}], []]
    grades = categories([3, None, 0, 2, 3], is_ordered=True)
    columns = {
        "text": pa.array(TEXTS),
        "null": pa.nulls(5),
        "bool": pa.array([True, None, False, True, False]),
        "float16": pa.array(np.array([0, -0.0, 1.5, np.inf, 6e4], np.float16)),
        "uuid": pa.array([uuid.UUID(int=it << 99).bytes for it in range(4)] + [None], pa.uuid()),
        "json": pa.array(['{"a": 1}', None, "2", "[]", "null"], pa.json_()),
        "fixed": pa.array([b"ab", None, b"\0\0", b"\xff\0", b"cd"], pa.binary(2)),
        "date64": pa.array([86_400_000 * it for it in range(-2, 3)], pa.date64()),
        "vector": pa.array([[1, 2], [3, None], [0, 0], [5, 6], [7, 8]], pa.list_(pa.float32(), 2)),
        "tensor": pa.FixedShapeTensorArray.from_numpy_ndarray(np.arange(20).reshape(5, 2, 2)),
        "grid": pa.array([[["a", None], [], None], None, [], [[]], [["b"], ["c", ""]]]),
        "turns": pa.array(turns, pa.list_(TURN)),
        "struct": pa.array([{"a": {"b": [1]}}, None, {"a": None}, {"a": {}}, {"a": {"b": []}}]),
        "map": pa.array(
            [{"a": 1, "b": None}, None, {}, {"": 0}, {}], pa.map_(pa.utf8(), pa.int8())
        ),
        "category": categories([2, 2, None, 0, 3]),
        "grade": grades,
        "grades": pa.ListArray.from_arrays([0, 2, 2, 2, 3, 5], grades),
    }
    for bits in [8, 16, 32, 64]:
        columns[f"int{bits}"] = pa.array([-(2 ** (bits - 1)), None, 0, -1, 99], f"int{bits}")
        columns[f"uint{bits}"] = pa.array([2**bits - 1, None, 0, 1, 99], f"uint{bits}")
    zoned = [pa.timestamp(unit, "Asia/Tokyo") for unit in ["s", "ms", "us", "ns"]]
    times = [pa.date32(), pa.time32("s"), pa.time64("ns"), pa.duration("ms"), pa.timestamp("us")]
    strings = [pa.large_string(), pa.string_view(), pa.binary(), pa.binary_view()]
    for values, kinds in [
        (counts, [*zoned, *times, pa.float32(), pa.float64()]),
        (decimals, [pa.decimal32(6, 2), pa.decimal64(12, 2), pa.decimal128(30, 4)]),
        (decimals, [pa.decimal256(60, 2)]),
        (TEXTS, strings),
        (lists, [pa.list_(pa.int32()), pa.large_list(pa.int64())]),
    ]:
        columns |= {f"c{len(columns) + at}": pa.array(values, it) for at, it in enumerate(kinds)}
    if is_arrow:
        codes, fields = pa.array([5, 2, 2, 5, 2], pa.int8()), [pa.array(TEXTS), pa.array(lists)]
        places = pa.array([0, 0, 1, 1, 4], pa.int32())
        columns |= {
            "sparse": pa.UnionArray.from_sparse(codes, fields, ["s", "l"], [5, 2]),
            "dense": pa.UnionArray.from_dense(codes, places, fields, ["s", "l"], [5, 2]),
            "runs": pa.RunEndEncodedArray.from_arrays([2, 3, 5], ["a", None, "b"]),
            "views": pa.array(lists, pa.list_view(pa.int16())),
            "interval": pa.array(
                [(1, -2, 3), None] + [(0, 0, 0)] * 3, pa.month_day_nano_interval()
            ),
            "pairs": pa.array([[1, 2], None, [3, None], None, None], pa.list_(pa.int8(), 2)),
            "encoded null": pa.array(TEXTS).dictionary_encode(null_encoding="encode"),
            "empty": pa.array([{}, None, {}, {}, {}], pa.struct([])),
        }
    required = pa.field("required", pa.int64(), nullable=False, metadata={"unit": "m"})
    table = pa.table(columns).append_column(required, [range(5)])
    return table.replace_schema_metadata({"z": "last", "huggingface": '{"info": {}}'})


@pytest.mark.parametrize("rows", [5, 0])
@pytest.mark.parametrize("name", WRITERS)
def test_every_type_comes_back(name: str, rows: int) -> None:
    table = every_type(is_arrow=name.startswith(("stream", "file")))
    WRITERS[name](table.slice(0, rows), "t")
    assert_equal(round_trip(), read("t"))


@pytest.mark.parametrize("codec", ["none", "snappy", "gzip", "brotli", "lz4", "zstd"])
def test_parquet_keeps_its_codec_and_its_own_schema(codec: str) -> None:
    # Nanoseconds do not reach that far, and only the old timestamps hold both.
    table = pa.table({"text": ["a"], "end": [datetime.datetime(9999, 12, 31)]})
    pq.write_table(table, "t", compression=codec, use_deprecated_int96_timestamps=True)
    round_trip()
    old, new = (pq.ParquetFile(it, coerce_int96_timestamp_unit="us") for it in ["t", "back/t"])
    assert new.read().equals(table)
    assert new.schema.equals(old.schema)
    assert new.metadata.metadata == old.metadata.metadata
    assert len({it.metadata.row_group(0).column(0).compression for it in [old, new]}) == 1


@pytest.mark.parametrize("write", [stream, file])
@pytest.mark.parametrize(("codec", "magic"), [("zstd", b"(\xb5/\xfd"), ("lz4", b'\4"M\x18')])
def test_arrow_keeps_its_codec(write: Any, codec: str, magic: bytes) -> None:
    write(pa.table({"text": ["red fox " * 1000]}), "t", compression=codec)
    assert_equal(round_trip(), read("t"))
    assert magic in Path("back/t").read_bytes()


@pytest.mark.parametrize("write", CONTAINERS)
@pytest.mark.parametrize(
    "flags",
    [
        "--field turns --field grid",
        "--field turns.0.content --field turns --field text --field text",
        "--field grid.*.1 --field map.*.key --field fixed --field json --field grade",
        "--field text --normalize nfkc --id-field uuid",
        "--field struct.a.b --field uint8 --alphabet u16",
    ],
)
def test_any_fields_can_be_the_text(write: Write, flags: str) -> None:
    write(every_type(is_arrow=False), "t")
    assert_equal(round_trip(*flags.split()), read("t"))


@pytest.mark.parametrize("write", CONTAINERS)
def test_ids_come_back_with_their_nulls(write: Write) -> None:
    write(pa.table({"input_ids": [[1, 70000], None, [], [2, None, 3]], "n": range(4)}), "t")
    for flags in [[], ["--separator", "2"]]:
        assert_equal(round_trip("--alphabet", "u32", *flags), read("t"))


@pytest.mark.parametrize("write", CONTAINERS)
def test_rows_go_through_add_remove_and_compact(write: Write) -> None:
    table = every_type(is_arrow=write is not pq.write_table)
    write(table, "t")
    write(table.select(["grade", "text"]), "u")
    sidx("build", "t", "-o", "i.sidx")
    sidx("add", "i.sidx", "u")
    sidx("remove", "i.sidx", "--doc", "t:1", "--doc", "t:4")
    sidx("merge", "--compact", "i.sidx", "-o", "i.sidx")
    restore()
    assert_equal(read("back/u"), read("u"))
    assert_equal(read("back/t"), pa.concat_tables([read("t")[1:3], read("t")[4:]]))
    restore("--doc", "t:3")
    assert_equal(read("back/t"), read("t")[2:3])


@pytest.mark.parametrize("write", CONTAINERS)
def test_a_removed_text_is_in_no_dictionary(write: Write) -> None:
    write(pa.table({"text": pa.array(["public", "secret", "public"]).dictionary_encode()}), "t")
    assert_equal(round_trip(), read("t"))
    sidx("remove", "i.sidx", "--doc", "t:2")
    restore()
    assert read("back/t")["text"].chunk(0).dictionary.to_pylist() == ["public"]


@pytest.mark.parametrize("write", [pq.write_table, partial(file, rows=1000)])
def test_a_large_table_is_written_in_parts(write: Write) -> None:
    rows = 45_000
    texts = pa.array([str(row // 2) for row in range(rows)]).dictionary_encode()
    grades = categories([3 - row % 2 for row in range(rows)], is_ordered=True)
    write(pa.table({"text": texts, "grade": grades, "blob": [b"x" * 1000] * rows}), "t")
    found = round_trip()
    assert found["grade"].num_chunks > 1
    assert_equal(found.drop_columns("text"), read("t").drop_columns("text"))
    assert found["text"].to_pylist() == texts.to_pylist()


def test_the_dictionaries_of_a_stream_may_change() -> None:
    def write(is_ordered: bool) -> None:
        kind = pa.dictionary(pa.int8(), pa.string(), is_ordered)
        kinds = [pa.array([f"{part}.{it}" for it in range(100)], kind) for part in range(3)]
        stream(pa.table({"text": ["a"] * 300, "kind": pa.chunked_array(kinds)}), "t", rows=100)

    write(is_ordered=False)
    assert round_trip().to_pylist() == read("t").to_pylist()
    write(is_ordered=True)
    assert "--text-only" in refusal("build", "t", "-o", "j.sidx")
    sidx("build", "t", "-o", "j.sidx", "--text-only")


def documents(*flags: str) -> list[tuple[str, str]]:
    sidx("build", "t", "-o", "i.sidx", *flags)
    rows = map(json.loads, sidx("extract", "i.sidx", "--json").splitlines())
    return [(row["document"], row["text"]) for row in rows]


@pytest.mark.parametrize("write", CONTAINERS)
def test_the_usual_column_is_chosen(write: Write) -> None:
    parts = pa.array(
        [[{"type": "text", "text": "a"}, {"type": "image"}, {"text": "b"}]], pa.list_(PART)
    )
    for columns, flags, text in [
        ({"title": ["no"], "Text": ["yes"]}, [], "yes"),
        ({"n": [1], "blob": [b"no"], "body": ["yes"]}, [], "yes"),
        ({"Body": ["no"], "body": ["yes"]}, ["--field", "body"], "yes"),
        ({"Meta": [{"Title": "yes"}]}, ["--field", "meta.TITLE"], "yes"),
        ({"text": parts}, [], "a\nb"),
    ]:
        write(pa.table(columns), "t")
        assert documents(*flags) == [("t:1", text)]
    write(pa.table({"Body": ["a"], "body": ["b"]}), "t")
    for flags in [[], ["--field", "BODY"]]:
        assert "'Body', 'body'" in refusal("build", "t", "-o", "j.sidx", *flags)


@pytest.mark.parametrize("write", [*CONTAINERS, partial(pq.write_table, flavor="spark")])
def test_names_and_shown_fields_have_their_usual_spelling(write: Write) -> None:
    moment = datetime.datetime(1969, 7, 20, 20, 17, 40, 500_000)
    spellings = {
        "1969-07-20": pa.array([moment.date(), None]),
        "1969-07-20T20:17:40.500": pa.array([moment, None]),
        "20:17:40.500": pa.array([moment.time(), None]),
        "-0.050": pa.array([Decimal("-0.05"), None], pa.decimal128(20, 3)),
        "0.1": pa.array([0.1, None], pa.float32()),
    }
    for spelling, column in spellings.items():
        write(pa.table({"text": ["a", "b"], "key": column}), "t")
        assert documents("--id-field", "key") == [(spelling, "a"), ("t:2", "b")]
        assert sidx("locate", "i.sidx", "a", "--show", "key").endswith(f"\t{spelling}\n")


def test_memory_is_bounded_by_the_pages_and_not_by_the_decoded_rows() -> None:
    # The dictionary stands for 200 MB, and the long rows would all fall into one batch.
    same = pa.DictionaryArray.from_arrays([0] * 100_000, ["x" * 2000])
    long = [[f"{row}" + "y" * 400_000] if 500 < row < 700 else [] for row in range(100_000)]
    table = pa.table({"text": ["a"] * 100_000, "same": same, "long": long})
    pq.write_table(table, "t", store_schema=False, write_batch_size=1, use_dictionary=["same"])
    assert_equal(round_trip("--memory", "64M"), read("t"))
    # Each string is stored as no change to the one before.
    table = pa.table({"text": ["a"] * 500, "same": ["x" * 200_000] * 500})
    pq.write_table(table, "t", use_dictionary=False, column_encoding="DELTA_BYTE_ARRAY")
    assert_equal(round_trip("--memory", "64M"), table)
    stream(pa.table({"text": ["a" * 100_000_000]}), "t", compression="zstd")
    assert "--memory" in refusal("build", "t", "-o", "j.sidx", "--memory", "64M")

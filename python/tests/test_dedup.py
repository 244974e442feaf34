"""`Index.dedup` writes tables and arrays that pyarrow and NumPy read with every column."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest

import sidx

COPY = "Subscribe to the Harbour Gazette"


def index_of(path: str, **keywords: Any) -> sidx.Index:
    sidx.build_files([path], f"{path}.sidx", **keywords)
    return sidx.Index(f"{path}.sidx")


@pytest.mark.parametrize("name", ["a.parquet", "a.arrow"])
def test_a_table_keeps_its_schema_and_its_other_columns(name: str) -> None:
    is_parquet = name.endswith("parquet")
    write = pq.write_table if is_parquet else pyarrow.feather.write_feather
    read = pq.read_table if is_parquet else pyarrow.feather.read_table
    texts = [COPY, COPY, f"Fog:({COPY})", None, ""]
    others = {"n": [1.5, 2, None, 4, 5], "tags": [["a"], [], None, ["b", "c"], []]}
    write(pa.table({"text": texts, **others}).replace_schema_metadata({"by": "me"}), name)
    table, index = read(name), index_of(name)

    assert len(index.dedup(20, to="cut/")) == 2
    expected = table.set_column(0, "text", [[COPY, COPY, "Fog:()", None, ""]]).take([0, 2, 3, 4])
    assert read(f"cut/{name}").equals(expected, check_metadata=True)
    index.dedup(20, to=Path("cut"), drop_above=0.5, force=True, temp_dir=".")
    assert read(f"cut/{name}").equals(table.take([0, 3, 4]), check_metadata=True)
    index.dedup(20, to="cut.jsonl", drop_above=0.9)
    lines = [json.loads(it) for it in Path("cut.jsonl").read_text().splitlines()]
    assert lines[1] == {"id": f"{name}:3", "text": texts[2], "n": None, "tags": None}
    with pytest.raises(sidx.Error, match="drop_above"):
        index.dedup(drop_above=2)


def test_the_turns_of_a_chat_are_cut_one_by_one() -> None:
    def chat(*texts: str) -> list[dict[str, str]]:
        return [{"role": str(role), "content": text} for role, text in enumerate(texts)]

    chats = [chat(COPY, "ok\nthen", "1"), chat(COPY, "ok\nthen", "2", "bye")]
    pq.write_table(pa.table({"turns": chats}), "a.parquet")
    index_of("a.parquet", field="turns.*.content").dedup(20, to="cut/")
    assert pq.read_table("cut/a.parquet")["turns"].to_pylist()[1] == chat("", "", "2", "bye")


def test_lists_of_ids_are_cut_unless_their_length_is_fixed() -> None:
    rows = [[1, 2, 3, 4], [9, 1, 2, 3], [1, 2, 3, 4]]
    pq.write_table(pa.table({"ids": rows}), "free.parquet")
    index_of("free.parquet", alphabet="u16").dedup(3, to="cut/")
    assert pq.read_table("cut/free.parquet")["ids"].to_pylist() == [rows[0], [9]]
    np.save("vector.npy", np.array(rows).ravel())
    index_of("vector.npy", alphabet="u16").dedup(3, to="cut/")
    assert np.load("cut/vector.npy").tolist() == [1, 2, 3, 4, 9]

    fixed = pa.table({"ids": pa.array(rows, pa.list_(pa.int32(), 4))})
    pq.write_table(fixed, "fixed.parquet")
    pyarrow.feather.write_feather(fixed, "fixed.arrow")
    np.save("matrix.npy", np.array(rows))
    for name in ["fixed.parquet", "fixed.arrow", "matrix.npy"]:
        index = index_of(name, alphabet="u16")
        with pytest.raises(sidx.Error, match="drop_above"):
            index.dedup(3, to="cut/")
        index.dedup(3, to="cut/", drop_above=0.75)
    assert pq.read_table("cut/fixed.parquet")["ids"].to_pylist() == rows[:2]
    assert pyarrow.feather.read_table("cut/fixed.arrow").equals(fixed[:2])
    assert np.load("cut/matrix.npy").tolist() == rows[:2]

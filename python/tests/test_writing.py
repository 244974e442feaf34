"""Writing indexes, and what is left when that fails."""

import gzip
import pathlib
import pickle
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import sidx
from support import SIDX, files_here, run


def test_files_give_the_bytes_that_the_command_gives() -> None:
    Path("data").mkdir()
    Path("data/a.jsonl.gz").write_bytes(gzip.compress(b'{"id": "x", "q": "one", "a": "two"}\n'))
    Path("data/readme").write_text("not a record")
    summary = sidx.build_files(
        Path("data"),
        "d.sidx",
        format="jsonl",
        field=["q", "a"],
        id_field="id",
        glob="*.gz",
        sample=4,
    )
    flags = "--format jsonl --field q --field a --id-field id --glob *.gz --sample 4"
    assert run(SIDX, "build", "data", "-o", "same.sidx", *flags.split()).returncode == 0
    assert Path("d.sidx").read_bytes() == Path("same.sidx").read_bytes()
    assert summary == (1, 1, 7, Path("d.sidx").stat().st_size, 0)
    assert sidx.Index("d.sidx").text("x") == "one\ntwo"


def test_add_merge_and_remove() -> None:
    sidx.build(["zero"], "t.sidx")
    Path("file").write_text("two")
    sidx.add("t.sidx", ["one"])
    sidx.add_files("t.sidx", ["file"])
    index = sidx.Index("t.sidx")
    index.add([("last", "three")])
    assert [it.name for it in index] == ["0", "1", "file", "last"]
    assert sidx.remove("t.sidx", ["file", 0]).removed == 2
    assert sidx.merge(["t.sidx", "t.sidx"], "m.sidx", compact=True).shards == 1
    merged = sidx.Index("m.sidx")
    assert [merged.text(it) for it in merged] == ["one", "three"] * 2
    with pytest.raises(ValueError, match="compact"):
        sidx.merge(["t.sidx"], "m.sidx", sample=0)


def test_a_long_document_goes_in_pieces() -> None:
    ids = np.arange(1_200_000) % 251
    sidx.build([[7], ids, [], [9]], "t.sidx", alphabet="u16", sample=0)
    index = sidx.Index("t.sidx")
    assert [it.length for it in index] == [1, len(ids), 0, 1]
    assert index.count(ids[:2000]) == (len(ids) - 2000) // 251 + 1


@pytest.mark.parametrize("raised", [ZeroDivisionError("mine"), KeyboardInterrupt()])
def test_an_exception_of_the_iterable_is_itself_and_leaves_the_old(raised: BaseException) -> None:
    sidx.build(["old"], "t.sidx")

    def documents() -> Iterator[str]:
        yield "new " * 300_000
        raise raised

    for write in (partial(sidx.build, path="t.sidx"), partial(sidx.add, "t.sidx")):
        with pytest.raises(type(raised)) as caught:
            write(documents())
        assert caught.value is raised
        assert (files_here(), sidx.Index("t.sidx").text(0)) == (["t.sidx"], "old")


def test_the_iterable_may_ask_the_index_that_is_replaced() -> None:
    sidx.build(["one", "two"], "t.sidx")
    old = sidx.Index("t.sidx", threads=1)
    sidx.build((old.text(it).upper() for it in old), "t.sidx", threads=1)
    assert (sidx.Index("t.sidx").text(1), old.text(1)) == ("TWO", "two")


def test_bad_input_leaves_the_old_index() -> None:
    sidx.build(["old"], "t.sidx")
    cases: list[tuple[Any, dict[str, Any], type[Exception], str]] = [
        ("one text", {}, TypeError, "list"),
        ({"name": "text"}, {}, TypeError, "items"),
        (["fine", None], {}, TypeError, "NoneType"),
        ([[1, 2]], {}, TypeError, "alphabet"),
        ([[1, 2**16]], {"alphabet": "u16"}, ValueError, "65536"),
        (np.arange(3), {"alphabet": "u16"}, TypeError, "list"),
        ([], {}, ValueError, "`force`"),
        (["a"], {"alphabet": "utf8"}, ValueError, "one of bytes"),
        (["a"], {"memory": "lots"}, ValueError, "`memory`"),
        (["a"], {"memory": "1K"}, sidx.Error, "`memory`"),
        (["a"], {"threads": 0}, ValueError, "`threads`"),
        (["a"], {"format": "csv"}, TypeError, "format"),
    ]
    for documents, options, kind, message in cases:
        with pytest.raises(kind, match=message):
            sidx.build(documents, "t.sidx", **options)
        assert (files_here(), sidx.Index("t.sidx").text(0)) == (["t.sidx"], "old")


def test_bad_input_options_are_named_as_keywords() -> None:
    cases: list[tuple[dict[str, Any], type[Exception], str]] = [
        ({"format": "yaml"}, ValueError, "`format` must be one of auto, text, .*, not 'yaml'"),
        ({"delimiter": "ab"}, ValueError, "`delimiter` cannot be 'ab'"),
        ({"field": ["a", ""]}, ValueError, "`field`"),
        ({"separator": -1}, ValueError, "`separator`"),
        ({"sample": "4"}, TypeError, "`sample`"),
        ({"glob": [1]}, TypeError, "`glob`"),
    ]
    for options, kind, message in cases:
        with pytest.raises(kind, match=message):
            sidx.build_files("absent", "t.sidx", **options)


def test_failures_of_the_system_are_os_errors() -> None:
    with pytest.raises(FileNotFoundError) as caught:
        sidx.Index("absent.sidx")
    assert caught.value.filename == "absent.sidx"
    with pytest.raises(FileNotFoundError):
        sidx.build_files(["absent"], "t.sidx")
    with pytest.raises(FileNotFoundError):
        sidx.build(["text"], "absent/t.sidx")


def test_notes_are_warnings_in_terms_of_keywords() -> None:
    Path("data").mkdir()
    Path("data/a").write_text("text")
    Path("data/link").symlink_to("a")
    with pytest.warns(sidx.Note, match="`follow`") as caught:
        sidx.build_files("data", "t.sidx", text_only=True)
    assert caught[0].filename == __file__


def test_verify_finds_damage_and_differences() -> None:
    Path("a").write_text("some text " * 100)
    sidx.build_files("a", "t.sidx")
    assert sidx.Index("t.sidx").verify(deep=True, against="a")
    Path("a").write_text("other")
    with pytest.raises(sidx.Error, match="'a' is changed"):
        sidx.Index("t.sidx").verify(against="a")
    with pytest.raises(sidx.Error, match=r"not .*index"):
        sidx.Index("a")
    damaged = bytearray(Path("t.sidx").read_bytes())
    damaged[len(damaged) // 2] ^= 1
    Path("damaged.sidx").write_bytes(damaged)
    with pytest.raises(sidx.Error, match="damaged"):
        sidx.Index("damaged.sidx").verify()


def test_several_indexes_are_one_and_a_folder_loses_documents() -> None:
    Path("f/sub").mkdir(parents=True)
    sidx.build([("a", "tide"), ("b", "tide weir")], "f/1.sidx")
    sidx.build([("c", "tide"), ("d", "lock")], "f/sub/2.sidx")
    index = sidx.Index(["f/sub/2.sidx", Path("f")], memory="64M")
    assert index.files == [Path("f/sub/2.sidx"), Path("f/1.sidx")]
    assert [it.name for it in pickle.loads(pickle.dumps(index))] == ["c", "d", "a", "b"]
    with pytest.raises(sidx.InputError, match="several"):
        index.add(["more"])
    with pytest.raises(sidx.Error, match="`memory` is too small"):
        sidx.Index("f", memory="1M")
    with pytest.raises(sidx.InputError, match="no index"):
        sidx.Index([])

    assert sidx.remove("f", ["a", 2, "z"]).removed == 2
    assert [it.name for it in sidx.Index("f")] == ["b", "d"]


ROWS = (
    '{"id": "a", "text": "one whale", "url": "http://a", "about": {"year": 1851, "tags": ["x"]}}\n'
    '{"id": "b", "text": "two whales", "url": null}\n'
)


def test_results_have_the_other_fields_of_their_records(tmp_path: pathlib.Path) -> None:
    (tmp_path / "rows.jsonl").write_text(ROWS)
    sidx.build_files("rows.jsonl", "i", id_field="id")
    index = sidx.Index("i")
    about = {"year": 1851, "tags": ["x"]}
    assert index[0].meta == {"file": "rows.jsonl", "id": "a", "url": "http://a", "about": about}
    hits = index.locate("whale", show=["url", "about.year"])
    assert [hit.meta for hit in hits] == [
        {"url": "http://a", "about.year": 1851},
        {"url": None, "about.year": None},
    ]
    assert pickle.loads(pickle.dumps(hits)) == hits == index.locate("whale")
    assert [it.meta for it in index.docs(all="two", show="text")] == [{"text": "two whales"}]
    [found] = index.overlap(["one whale"], min_len=9, sources=1)
    assert found.spans[0].sources[0].meta["url"] == "http://a"
    with pytest.raises(sidx.InputError, match="no document has the field 'link'"):
        index.docs(show="link")


def test_files_are_added_once_replaced_and_restored(tmp_path: pathlib.Path) -> None:
    (tmp_path / "in").mkdir()
    for name in ["a", "b"]:
        (tmp_path / f"in/{name}.jsonl").write_text(ROWS)
    assert sidx.add_files("i", "in", id_field="id").documents == 4
    assert sidx.add_files("i", "in").documents == 4
    with pytest.raises(sidx.InputError, match=r"in/b\.jsonl:a"):
        sidx.Index("i").text("a")
    assert sidx.Index("i").restore("part", ["in/b.jsonl:b"]) == [pathlib.Path("part/in/b.jsonl")]
    assert (tmp_path / "part/in/b.jsonl").read_text() == ROWS.splitlines(keepends=True)[1]

    (tmp_path / "in/a.jsonl").unlink()
    (tmp_path / "in/b.jsonl").write_text(ROWS.replace("one", "no"))
    with pytest.raises(sidx.InputError, match="`force`"):
        sidx.build_files("in", "i")
    assert sidx.add_files("i", "in", replace=True, delete=True).removed == 4
    assert sidx.Index("i").verify(against="in")
    assert sidx.remove("i", "in/b.jsonl:a").removed == 1
    sidx.build_files("in", "i", text_only=True)
    with pytest.warns(sidx.Note, match="text only"):
        sidx.Index("i").verify(against="in")

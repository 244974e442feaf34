//! Indexes of format version 3, stored in `tests/format3`, from which every release must answer
//! and restore the files.
//!
//! Never write one of those files again once it is released: they stand for the files that users
//! have. Between them they hold every kind of entry, the rests of every format, and each encoding
//! and section that format 2 does not have.

use crate::inputs::fixtures::fixture;
use crate::stored::{self, stored_path};
use crate::support::{Folder, utf16};

/// Each stored index, and the arguments that built it from [`inputs`].
const STORED: [(&str, &str); 7] = [
    ("tree", "tree"),
    ("records", "records --field text"),
    ("bases", "bases --shard-size 1K"),
    ("normalized", "tree/latin.txt --encoding latin1 --normalize nfkc --format lines"),
    ("ids", "ids --alphabet u16 --separator 2"),
    ("tables", "tables"),
    ("text-only", "records/a.jsonl bases --text-only"),
];

/// Each stored index of [`stored::documents`], and the flags that built it.
const STRUCTURES: [(&str, &str); 8] = [
    ("bytes", ""),
    ("bytes-repeated", "--layout runs"),
    ("long", "--layout blocks"),
    ("log", ""),
    ("terms", "--alphabet terms"),
    ("terms-shards", "--alphabet terms --shard-size 7K"),
    ("wide", ""),
    ("words", "--alphabet words"),
];
/// `wide` is cut into chunks of so many rows, as a shard of billions is.
const WIDE_CHUNK_ROWS: usize = 1 << 12;

/// Every input, with a fixed mode and time.
fn inputs() -> Folder {
    let folder = Folder::new();
    let bases = "ACGTTGCAacgtnnACGTAC\r\n".repeat(90);
    let json = r#"{ "url":"u/1", "text" : "caf\u00e9 \/ \"x\"" }

{"text":[{"type":"text","text":"a part"}],"url":null}{"url":"u/3"}"#;
    for (name, bytes) in [
        ("tree/run.sh", &b"#!/bin/sh\n"[..]),
        ("tree/latin.txt", b"caf\xe9 \xbd\r\n\nend"),
        ("tree/wide.txt", &utf16("école\r\n", u16::to_be_bytes)),
        ("records/a.jsonl", json.as_bytes()),
        (
            "records/b.json",
            "\u{feff}[\n {\"text\": \"é\", \"url\": 4},\n {\"text\": \"\"}\n]\n".as_bytes(),
        ),
        ("records/c.csv", b"A title\nurl;TEXT\r\nu/5;\"say \"\"hi\"\"\"\r\n\"u/6\";plain"),
        (
            "bases/a.fa",
            format!("; note\r\n>one the first\r\n{bases}AC\r\n\r\n>two\r\nN").as_bytes(),
        ),
        ("bases/b.fq", b"@r1 pair\nACgt\n+r1 pair\nII@+\n@r2\nAC\nG\n+\nI\nII\n"),
        ("ids/raw", b"\x01\0\x02\0\x02\0\x03\0"),
        ("ids/rows.jsonl", b"{\"url\": 1, \"text\": [1,  2,3]}\n"),
        ("ids/matrix.npy", &fixture("matrix.npy")),
        ("tables/a.parquet", &fixture("zstd.parquet")),
        ("tables/b.arrow", &fixture("file.arrow")),
    ] {
        folder.write(name, bytes);
    }
    let script = "mkdir tree/empty && ln -s run.sh tree/link && echo packed | gzip -n > tree/log.gz
        find . -type d -exec chmod 755 {} + && find . -type f -exec chmod 644 {} +
        chmod 755 tree/run.sh && TZ=UTC find . -type f -exec touch -t 202001020304 {} +";
    folder.shell(script).ok();
    folder
}

/// The path, kind, mode and unpacked bytes of all that `index` restores.
fn restored(folder: &Folder, index: &str) -> Vec<u8> {
    let script = format!(
        "umask 022 && sidx extract {index} --to {index}.out && cd {index}.out
         find . -mindepth 1 | LC_ALL=C sort | while read -r path; do
             echo $path $(ls -ld $path | cut -c1-10) $(readlink $path)
             if [ -f $path ]; then gzip -dcf $path; fi
         done"
    );
    folder.shell(&script).bytes()
}

#[test]
fn every_stored_index_gives_its_files_back_as_a_new_one_does() {
    let has_reader = |index| cfg!(feature = "parquet") || index != "tables";
    for (index, arguments) in STORED.into_iter().filter(|it| has_reader(it.0)) {
        let folder = inputs();
        folder.sidx(&format!("build {arguments} -o new")).ok();
        std::fs::copy(stored_path(3, index), folder.path("old")).expect(index);
        folder.shell("chmod 644 old").ok();
        assert_eq!(folder.sidx("info old --json").json()[0]["format_version"], 3);
        let paths = arguments.split(" --").next().unwrap();
        folder.sidx(&format!("verify old --deep --against {paths}")).ok();

        let [old, new] = ["old", "new"].map(|name| restored(&folder, name));
        assert!(old.len() > 50 && old == new, "{index}");
        for query in ["extract %", "docs % --show file"] {
            let [old, new] = ["old", "new"].map(|it| folder.sidx(&query.replace('%', it)).bytes());
            assert!(!old.is_empty() && old == new, "{query} on {index}");
        }
    }
}

#[test]
fn every_stored_structure_answers_as_a_new_one_does() {
    stored::check_all(3, &STRUCTURES);
}

#[test]
#[ignore = "writes into the source tree: run it after adding a row to a table"]
fn store_the_missing_indexes() {
    for (index, flags) in STRUCTURES.into_iter().filter(|it| !stored_path(3, it.0).exists()) {
        if index == "wide" {
            let documents = ["a", "b", "c", "d", "e"].into_iter().zip(stored::documents(index));
            let builder = sidx::Builder::new().narrow_len(WIDE_CHUNK_ROWS);
            builder.build_from(documents, stored_path(3, index)).unwrap();
        } else {
            std::fs::copy(stored::built_today(index, flags).path("i"), stored_path(3, index))
                .unwrap();
        }
    }
    for (index, arguments) in STORED.into_iter().filter(|it| !stored_path(3, it.0).exists()) {
        let folder = inputs();
        folder.sidx(&format!("build {arguments} -o new")).ok();
        std::fs::copy(folder.path("new"), stored_path(3, index)).unwrap();
    }
}

//! `overlap --keep-clean`, `--paired` and `--to`.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::inputs::fixtures::fixture;
use crate::support::Folder;

const CAT: &str = "{\"text\":\"a cat\"}\n";
const DOG: &str = "{\"n\": 1, \"text\":\"a d\\u006fg\"}\r\n";

fn with_files(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::indexed("cat whale", &[]);
    files.iter().for_each(|(name, text)| folder.write(name, text));
    folder
}

fn overlap(folder: &Folder, line: &str) -> crate::support::Run {
    folder.sidx(&format!("overlap i --min-len 3 {line}"))
}

/// The files and links below `root`.
fn listed(folder: &Folder, root: &str) -> Vec<String> {
    let root = folder.path(root);
    let all = walkdir::WalkDir::new(&root).sort_by_file_name().into_iter().flatten();
    let files = all.filter(|it| !it.file_type().is_dir());
    files.map(|it| it.path().strip_prefix(&root).unwrap().display().to_string()).collect()
}

fn text(folder: &Folder, name: &str) -> String {
    String::from_utf8(folder.read(name)).unwrap()
}

fn reads(bases: &[&str]) -> String {
    bases.iter().map(|it| format!("@{it} x\n{it}\n+\n{}\n", "I".repeat(it.len()))).collect()
}

#[test]
fn clean_records_are_printed_or_written_and_the_others_reported() {
    let folder = with_files(&[("d/a.jsonl", &[CAT, DOG].concat()), ("d/e/b.jsonl", CAT)]);
    assert_eq!(overlap(&folder, "d --keep-clean").notes(&["kept 1 of 3 records"]), DOG);
    assert_eq!(overlap(&folder, "d/e --keep-clean").not_found(), "");
    let dropped = overlap(&folder, "d --to o --sources 1").notes(&["o: kept 1 of 3 records in 2"]);
    assert_eq!(dropped, "d/a.jsonl:1\t5\t3\t0.600000\tt\nd/e/b.jsonl:1\t5\t3\t0.600000\tt\n");
    assert_eq!([text(&folder, "o/d/a.jsonl"), text(&folder, "o/d/e/b.jsonl")], [DOG, ""]);
    assert_eq!(overlap(&folder, "d --to o --force --keep-below 0.7").ok(), "");
    assert_eq!(text(&folder, "o/d/e/b.jsonl"), CAT);
}

#[test]
fn packed_files_tables_and_members_are_named_as_extract_names_them() {
    let mut names = vec!["same.csv", "same.jsonl", "same.tar.gz", "same.zip", "frame.lz4"];
    if cfg!(feature = "parquet") {
        names.extend(["snappy.parquet", "zstd.parquet", "file.arrow", "stream.arrow"]);
    }
    let folder = with_files(&[]);
    names.iter().for_each(|name| folder.write(format!("d/{name}"), fixture(name)));
    let texts = |inputs: &str| {
        folder.sidx(&format!("build {inputs} -o j --field text")).ok();
        let documents = folder.sidx("extract j --json").json();
        Vec::from_iter(documents.iter().map(|it| it["text"].as_str().unwrap().to_owned()))
    };
    let mut expected = texts("d");
    folder.sidx("extract j --to back").ok();
    folder.sidx("overlap i d --field text --min-len 5 --to o").ok();
    assert_eq!(listed(&folder, "o"), listed(&folder, "back"));
    expected.retain(|it| !it.is_empty() && !it.contains("whale"));
    assert_eq!(Vec::from_iter(texts("o").into_iter().filter(|it| !it.is_empty())), expected);
}

#[test]
fn token_ids_are_written_in_their_own_files() {
    let folder = Folder::indexed([5, 0, 6, 0], &["--alphabet", "u16"]);
    folder.write("raw", [1, 0, 9, 0, 5, 0, 6, 0, 9, 0, 2, 0]);
    folder.write("j.jsonl", "{\"text\":[1, 9,5,6,9,2]}\n");
    folder.sidx("overlap i raw j.jsonl --min-len 2 --separator 9 --to o").ok();
    assert_eq!(folder.read("o/raw"), [1, 0, 9, 0, 2, 0]);
    assert_eq!(text(&folder, "o/j.jsonl"), "{\"text\":[1,9,2]}\n");
    let names = ["matrix.npy", "ordinary/tokens.bin", "ordinary/tokens.idx"];
    names.iter().for_each(|name| folder.write(name, fixture(name)));
    folder.sidx("overlap i matrix.npy ordinary --min-len 99 --to p").ok();
    names.iter().for_each(|name| assert_eq!(folder.read(format!("p/{name}")), fixture(name)));
}

#[test]
fn what_was_not_compared_is_not_written() {
    let (good, bad) = (reads(&["AAAA"]), "@cat\nCCCC\n+\nI\n");
    let cases = [
        ("a.jsonl", format!("{DOG}cat\n{{\"text\":7}}\n{DOG}{{\"cat"), DOG.repeat(2)),
        ("a.csv", "n,text\n1,cat,x\n2,dog\n3,\"cat\n".into(), "n,text\n2,dog\n".into()),
        ("a.fq", format!("{bad}{good}{bad}"), good.clone()),
        (
            "a.json",
            "[{\"text\":1}, {\"text\":\"a\"},\n{cat},\n{\"text\":\"b\"}, {\"text\":2}]".into(),
            "[\n{\"text\":\"a\"},\n{\"text\":\"b\"}\n]\n".into(),
        ),
    ];
    for (name, given, kept) in cases {
        let folder = with_files(&[(name, &given)]);
        let flags = if name == "a.csv" { " --format csv" } else { "" };
        overlap(&folder, &format!("{name} --to o{flags}")).fails(&["--skip-errors"]);
        assert_eq!(listed(&folder, "o"), [""; 0]);
        overlap(&folder, &format!("{name} --to o --skip-errors{flags}")).notes(&["skipped"]);
        assert_eq!(text(&folder, &format!("o/{name}")), kept);
    }
    let folder = with_files(&[("d/a.jsonl", DOG), ("d/README.md", "cat")]);
    symlink("../t", folder.path("d/link.jsonl")).unwrap();
    overlap(&folder, "d --format jsonl --to o").notes(&["README.md", "link.jsonl"]);
    assert_eq!(listed(&folder, "o"), ["d/a.jsonl"]);
    // This fault shows only when all has been read.
    overlap(&folder, "d/a.jsonl --field text --field txet --to p").fails(&["txet"]);
    assert_eq!(listed(&folder, "p"), [""; 0]);
}

#[test]
fn a_pair_is_kept_or_dropped_whole() {
    let (first, second) = (reads(&["cat", "AA", "CC", "GG"]), reads(&["A", "C", "whale", "T"]));
    let folder = with_files(&[("d/a_1.fq", &first), ("d/a_2.fq", &second)]);
    folder.shell("gzip -c d/a_2.fq > d/b_1.fq.gz; gzip -c d/a_1.fq > d/b_2.fq.gz").ok();
    let printed = overlap(&folder, "d --paired --keep-clean").notes(&["kept 4 of 8 pairs"]);
    assert_eq!(printed, reads(&["AA", "C", "GG", "T", "C", "AA", "T", "GG"]));
    overlap(&folder, "d --paired --to o").ok();
    assert_eq!(text(&folder, "o/d/a_1.fq"), reads(&["AA", "GG"]));
    assert_eq!(folder.shell("gzip -dc o/d/b_1.fq.gz").ok(), reads(&["C", "T"]));

    folder.write("short.fq", reads(&["A", "C"]));
    folder.write("same.zip", fixture("same.zip"));
    for (inputs, cause) in [
        ("d d/a_1.fq short.fq", "short.fq: it ends after 2 records, but its mate d/a_1.fq"),
        ("short.fq d/a_1.fq", "short.fq: it ends after 2 records"),
        ("d short.fq", "pairs of files"),
        ("same.zip same.zip", "no mate"),
        ("d --skip-errors", "--skip-errors"),
    ] {
        overlap(&folder, &format!("{inputs} --paired --to p")).fails(&[cause]);
        assert_eq!(listed(&folder, "p"), [""; 0]);
    }
}

#[test]
fn nothing_is_replaced_unasked_and_never_an_input() {
    let folder = with_files(&[("d/a.jsonl", CAT), ("d/b.jsonl", CAT), ("o/d/b.jsonl", "old")]);
    let refused = overlap(&folder, "d --to o");
    assert_eq!(refused.stdout, b"");
    refused.fails(&["o/d/b.jsonl", "--force"]);
    assert_eq!(listed(&folder, "o"), ["d/b.jsonl"]);
    symlink("d", folder.path("link")).unwrap();
    for to in ["d", "d/new", "link/new", "o/../d/new", "absent/../link/new"] {
        overlap(&folder, &format!("d --force --to {to}")).fails(&["inside the input d"]);
    }
    for inputs in ["d", "d/a.jsonl", "link/a.jsonl"] {
        overlap(&folder, &format!("{inputs} --force --to .")).fails(&["one of the inputs"]);
    }
    folder.write("e/i", "dog");
    folder.shell("cd e; sidx overlap ../i i --to .. --force").fails(&["the index"]);
    overlap(&folder, "d --to t").fails(&["not a folder"]);
    overlap(&folder, "d --to -").fails(&["folder"]);
    overlap(&folder, "d --to p --sources 1 --show url").fails(&["url"]);
    overlap(&folder, "d --keep-clean --sources 1").fails(&["--to"]);
    overlap(&folder, "d --keep-clean --keep-below 1").fails(&["--keep-below"]);
    assert_eq!(folder.names(), ["d", "e", "i", "link", "o", "t"]);
    assert_eq!([text(&folder, "d/a.jsonl"), text(&folder, "o/d/b.jsonl")], [CAT, "old"]);

    folder.write("e/d/a.jsonl", DOG);
    folder.shell("cd e; sidx overlap ../i ../d/a.jsonl d/a.jsonl --to ../p").ok();
    assert_eq!(listed(&folder, "p"), ["d/a.jsonl", "d/a.jsonl~1"]);
}

#[test]
fn the_output_is_no_more_readable_than_the_input() {
    let folder = with_files(&[("closed/a.jsonl", DOG), ("open/kept", "")]);
    let set = |name, mode| fs::set_permissions(folder.path(name), Permissions::from_mode(mode));
    let mode = |name| folder.path(name).metadata().unwrap().permissions().mode() & 0o777;
    for (name, mode) in [("", 0o755), ("open", 0o755), ("closed", 0o700), ("closed/a.jsonl", 0o644)]
    {
        set(name, mode).unwrap();
    }
    overlap(&folder, "closed/a.jsonl --to new").ok();
    overlap(&folder, "closed/a.jsonl --to open").ok();
    assert_eq!(mode("new"), 0o700);
    // A closed folder above the scratch folder may guard it already.
    let is_guarded = folder
        .path("")
        .ancestors()
        .any(|it| it.metadata().unwrap().permissions().mode() & 0o011 == 0);
    assert!(is_guarded || mode("open/closed/a.jsonl") == 0o600);
}

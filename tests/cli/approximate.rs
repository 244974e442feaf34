//! `--mismatches` and `--edits`.

use serde_json::json;

use crate::support::Folder;

#[test]
fn mismatches_add_a_distance_before_the_context() {
    let folder = Folder::indexed("whale while whole shale", &[]);
    assert_eq!(folder.sidx("count i whale wxxle --mismatches 1").ok(), "4\n0\n");
    assert_eq!(folder.sidx("exists i wxxle whxle --mismatches 1").ok(), "false\ntrue\n");
    assert_eq!(folder.sidx("locate i while --mismatches 1").ok(), "0\t1\n6\t0\n12\t1\n");
    assert_eq!(folder.sidx("locate i SHALX -i --mismatches 1 -C 1").ok(), "18\t1\t shale\n");
    assert_eq!(folder.sidx("locate i whale --mismatches 0").ok(), "0\t0\n");
    assert_eq!(folder.sidx("locate i whale --mismatches 2 --limit 2").ok().lines().count(), 2);
    assert_eq!(folder.sidx("count i xxxxx --mismatches 4").not_found(), "0\n");
}

#[test]
fn edits_report_each_valley_once() {
    let folder = Folder::indexed("a harpon, a harpooon, a harpoon", &["--shard-size", "8"]);
    assert_eq!(folder.sidx("locate i harpoon --edits 1").ok(), "2\t1\n12\t1\n24\t0\n");
    let hit = json!({"pattern_number": 1, "document": "t", "document_number": 0,
        "offset": 12, "end": 20, "distance": 1});
    assert_eq!(folder.sidx("locate i harpoon --edits 1 --json").json()[1], hit);
}

#[test]
fn errors_count_symbols_of_the_alphabet() {
    let count = |text: &[u8], alphabet: &str, pattern: &str| {
        let folder = Folder::indexed(text, &["--alphabet", alphabet]);
        folder.run(&["count", "i", "--edits", "1", pattern]).stdout
    };
    assert_eq!(count("un café".as_bytes(), "bytes", "cafés noirs"), b"0\n");
    assert_eq!(count("日本語です".as_bytes(), "bytes", "日本人です"), b"0\n");
    assert_eq!(count("日本語です".as_bytes(), "chars", "日本人です"), b"1\n");
    assert_eq!(count(b"the great\n white whale", "words", "the great whale"), b"1\n");
    assert_eq!(count(&[1, 0, 2, 0, 3, 0, 4, 0], "u16", "[1, 2, 999, 4]"), b"1\n");
}

#[test]
fn a_count_only_index_counts_and_elements_confine() {
    let folder = Folder::indexed("whale while", &["--sample", "0"]);
    assert_eq!(folder.sidx("count i whale --edits 1").ok(), "2\n");
    folder.sidx("locate i whale --edits 1").fails(&["count-only"]);
    let folder = Folder::indexed("<a><b>whale</b>while</a>", &["--format", "xml"]);
    assert_eq!(folder.sidx("count i whole --mismatches 1 --within //b").ok(), "1\n");
}

#[test]
fn too_many_errors_are_refused_after_the_answers_before() {
    let folder = Folder::indexed("whale", &[]);
    folder.sidx("count i abc --edits 3").fails(&["3 bytes", "fewer edits"]);
    folder.sidx("locate i abc --mismatches 4").fails(&["fewer mismatches"]);
    folder.sidx(&format!("count i {} --edits 256", "a".repeat(300))).fails(&["at most 255"]);
    folder.sidx("count i abc --edits 1 --mismatches 1").fails(&["--edits", "--mismatches"]);
    folder.sidx("next i abc --edits 1").fails(&["--edits"]);
    let run = folder.pipe("while\n\nw\nwhale\n", &["count", "i", "--edits", "1"]);
    assert_eq!(run.stdout, b"1\n0\n");
    run.fails(&["standard input:3: "]);
}

//! `verify --against`.

use crate::support::{Folder, prose};

#[test]
fn differences_are_listed_by_name() {
    let folder = Folder::new();
    for name in ["d/a", "d/b", "d/c"] {
        folder.write(name, prose(5000));
    }
    folder.sidx("build d -o i --shard-size 4K").ok();
    assert_eq!(folder.sidx("verify i --deep --against d/c d/b d/a").notes(&["i: ok"]), "");
    folder.write("d/a", [&prose(5000)[..4999], b"!"].concat());
    std::fs::rename(folder.path("d/b"), folder.path("d/e")).unwrap();
    assert_eq!(
        folder.sidx("verify i --against d").not_found(),
        "changed\td/a\nmissing\td/e\nextra\td/b\n"
    );
    let json: serde_json::Value =
        folder.sidx("verify i --against d --json").not_found().parse().unwrap();
    assert_eq!((&json["ok"], &json["differences"]), (&false.into(), &3.into()));
    assert_eq!(json["first"][2], serde_json::json!({"difference": "extra", "document": "d/b"}));
}

#[test]
fn documents_of_one_name_are_counted() {
    let folder = Folder::indexed(">a\nAC\n>a\nAC\n>a\nGT\n", &["--text-only"]);
    for (file, differences) in [
        (">a\nGT\n>a\nAC\n>a\nAC\n", ""),
        (">a\nAC\n>a\nGT\n", "extra\ta\n"),
        (">a\nAC\n>a\nGT\n>a\nGT\n", "changed\ta\n"),
        (">a\nAC\n>a\nAC\n>a\nAC\n>a\nGT\n", "missing\ta\n"),
    ] {
        folder.write("t", file);
        let run = folder.sidx("verify i --against t");
        assert_eq!(if differences.is_empty() { run.ok() } else { run.not_found() }, differences);
    }
}

#[test]
fn every_kind_of_index_can_be_compared() {
    for flags in
        ["--sample 0", "--alphabet words", "--alphabet u16", "--normalize nfc", "--with-text"]
    {
        let folder = Folder::indexed("cafe\u{301} ok!", &flags.split(' ').collect::<Vec<_>>());
        folder.sidx("verify i --against t").ok();
        folder.write("t", "cafe\u{301} ok?");
        assert_eq!(folder.sidx("verify i --against t").not_found(), "changed\tt\n", "{flags}");
    }
}

#[test]
fn mistakes_in_the_command_are_named() {
    let folder = Folder::indexed("a\n".repeat(30), &["--format", "lines"]);
    let run = folder.sidx("verify i --against t --format text");
    assert!(run.stderr.contains("31 documents differ"));
    assert_eq!(run.not_found().lines().count(), 20);
    folder
        .pipe("t\n", &["verify", "i", "--against", "--files-from", "-", "--format", "lines"])
        .ok();
    folder.sidx("verify i --against gone").fails(&["gone", "cannot read"]);
    folder.sidx("verify i --against").fails(&["needs an input"]);
    folder.sidx("verify i --format lines").fails(&["--against"]);
}

#[test]
fn a_closed_pipe_does_not_change_the_verdict() {
    let folder = Folder::indexed("text", &[]);
    let mut child = folder.command(&["verify", "i", "--against", "-"]).spawn().unwrap();
    drop(child.stdout.take());
    drop(child.stdin.take());
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn no_other_format_is_suggested_for_what_is_indexed_already() {
    let folder = Folder::indexed_files(&[("t.csv", "text\none\n")], &[]);
    assert_eq!(folder.sidx("verify i --against t.csv").stderr, "sidx: i: ok\n");
}

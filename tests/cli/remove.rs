//! `sidx remove`.

use crate::support::Folder;

fn sample() -> Folder {
    let files = [("a.log", "1"), ("d/b.log", "2"), ("c.txt", "3"), ("tab\t", "4"), ("a.log", "1")];
    Folder::indexed_files(&files, &[])
}

#[test]
fn documents_are_chosen_by_name_number_and_glob() {
    for (flags, left) in [
        ("--doc a.log", "234"),
        ("--doc tab\\t --doc c.txt", "121"),
        ("--doc-number 4 --doc-number 1", "134"),
        ("--glob *.log", "34"),
        ("--glob *.log --glob !d/*", "234"),
        ("--doc c.txt --doc-number 0 --glob d/**", "41"),
        ("--glob *", ""),
    ] {
        let folder = sample();
        let summary = &folder.sidx(&format!("remove i --json {flags}")).json()[0];
        assert_eq!(summary["documents"], left.len());
        assert_eq!(summary["removed"], 5 - left.len());
        assert_eq!(folder.sidx("extract i").ok(), left, "{flags}");
        folder.sidx("verify i --deep").ok();
    }
}

#[test]
fn choosing_none_changes_nothing() {
    let folder = sample();
    let (before, names) = (folder.read("i"), folder.names());
    for flags in ["--doc b.log", "--doc-number 5", "--glob *.c", "--glob !*.log", "--json"] {
        let run = folder.sidx(&format!("remove i {flags}"));
        assert!(run.stderr.contains("nothing is removed"), "{}", run.stderr);
        assert_eq!(run.not_found(), "");
    }
    folder.sidx("remove i --glob [").fails(&["'['"]);
    folder.sidx("remove d --doc a.log").fails(&["d: ", "one index file"]);
    folder.sidx("remove c.txt --doc a.log").fails(&["not a sidx index"]);
    assert_eq!((folder.read("i"), folder.names()), (before, names));
}

#[test]
fn a_name_that_chooses_nothing_gets_a_note() {
    let run = sample().sidx("remove i --doc c.txt --doc c.text --doc-number 9");
    run.notes(&["removed 1 document,", "named c.text", "number 9"]);
}

#[test]
fn each_shard_keeps_its_options() {
    let folder = Folder::indexed_files(&[("a", "<a>x</a>"), ("b", "<b>y</b>")], &["--sample", "3"]);
    let flags = "--format xml --tree --with-text --layout wavelet --sample 0";
    let script = format!(
        "sidx build a b -o x {flags} && sidx merge i x -o both && sidx remove both --doc a &&
        sidx build b -o 1 --sample 3 && sidx build b -o 2 {flags} && sidx merge 1 2 -o expected"
    );
    folder.shell(&script).ok();
    assert!(folder.read("both") == folder.read("expected"));
}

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
    folder.sidx("remove d --doc a.log").fails(&["d: ", "no *.sidx file"]);
    folder.sidx("remove c.txt --doc a.log").fails(&["not a sidx index"]);
    assert_eq!((folder.read("i"), folder.names()), (before, names));
}

#[test]
fn what_is_asked_for_and_not_there_is_told() {
    let folder = sample();
    folder.write("list", "c.txt\nc.text\n");
    folder
        .sidx("remove i --docs-from list --doc-number 9")
        .notes(&["named c.text (and 1 more)", "removed 1 document,"]);
}

#[test]
fn a_list_names_documents_as_docs_prints_them() {
    let files = [("tab\t", "x"), ("tab\\t", "kept"), ("two\nlines", "x"), ("back\\é", "x")];
    let folder = Folder::indexed_files(&files, &[]);
    folder.shell("sidx docs i --all x | sidx remove i --docs-from -").ok();
    assert_eq!(folder.documents(), ["tab\\t=kept"]);
    folder.shell("sidx docs i --all x | sidx remove i --docs-from -").not_found();
    folder.sidx("remove i --docs-from gone").fails(&["gone: "]);
}

#[test]
fn a_folder_numbers_its_documents_as_a_query_does() {
    let folder = sample();
    let script = "mkdir -p f/sub && sidx build a.log c.txt -o f/1.sidx && ln -s 1.sidx f/2.sidx && \
                  ln f/1.sidx f/3.sidx && sidx build d -o f/4.sidx && mv i f/sub/5.sidx";
    folder.shell(script).ok();
    assert_eq!(folder.sidx("extract f").ok(), "13212341");
    let untouched = || folder.path("f/4.sidx").metadata().unwrap().modified().unwrap();
    let before = untouched();
    let summary = &folder.sidx("remove f --json --doc-number 4 --doc c.txt").json()[0];
    assert_eq!((&summary["removed"], untouched()), (&3.into(), before));
    for (index, left) in [("1", "1"), ("2", "1"), ("3", "1"), ("sub/5", "141")] {
        assert_eq!(folder.sidx(&format!("extract f/{index}.sidx")).ok(), left);
    }
    assert!(!folder.path("f/.removed").exists());
    folder.write("f/sub/UNFINISHED", "");
    folder.sidx("remove f --doc a.log").fails(&["unfinished"]);
}

#[test]
fn what_a_part_of_a_cluster_loses_is_listed_beside_it() {
    let folder = sample();
    let part = "f/part-00000000-0123456789abcdef.sidx";
    folder.shell(&format!("mkdir f && cp i {part} && ln -s {part} link")).ok();
    folder.shell("sidx remove f --doc-number 3 && sidx remove link --glob '*.log'").ok();
    folder.shell("cat f/.removed/* | sidx remove i --docs-from -").ok();
    assert_eq!(folder.documents(), ["c.txt=3"]);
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

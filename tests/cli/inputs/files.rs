//! Folders, globs, lists, links and files that cannot be read.

use std::os::unix::fs::symlink;

use crate::support::{Folder, utf16};

fn tree() -> Folder {
    let folder = Folder::new();
    for name in ["d/b.rs", "d/a/z.txt", "d/a/y.rs", "d/.hidden", "d/target/x.rs"] {
        folder.write(name, "x");
    }
    folder
}

#[track_caller]
fn chosen(folder: &Folder, flags: &str) -> String {
    folder.sidx(&format!("build -o i {flags}")).ok();
    folder.sidx("docs i").ok().trim_end().replace('\n', " ")
}

#[test]
fn a_folder_is_read_in_name_order() {
    let folder = tree();
    assert_eq!(chosen(&folder, "d/"), "d/.hidden d/a/y.rs d/a/z.txt d/b.rs d/target/x.rs");
    assert_eq!(chosen(&folder, "./d/target d/b.rs d/b.rs"), "./d/target/x.rs d/b.rs d/b.rs");
}

#[test]
fn globs_choose_and_exclude() {
    let folder = tree();
    assert_eq!(chosen(&folder, "d --glob *.rs --glob !target"), "d/a/y.rs d/b.rs");
    assert_eq!(chosen(&folder, "d --glob !*.rs"), "d/.hidden d/a/z.txt");
    for glob in ["a/*", "d/a/**", "a/", "{y,z}.*"] {
        assert_eq!(chosen(&folder, &format!("d --glob {glob}")), "d/a/y.rs d/a/z.txt", "{glob}");
    }
    assert_eq!(chosen(&folder, "d/b.rs d --glob *.txt"), "d/b.rs d/a/z.txt");
    folder.sidx("build d -o i --glob *.c").fails(&["none of the 5 files", "--glob"]);
    folder.sidx("build d -o i --glob [").fails(&["'['", "not valid"]);
}

#[test]
fn a_list_may_be_saved_in_any_way() {
    let (folder, crlf) = (tree(), "d/b.rs \r\n\r\n  \r\nd/target");
    let marked = format!("\u{feff}{crlf}");
    let wide = utf16(crlf, u16::to_le_bytes);
    for list in [b"d/b.rs\nd/target\n", marked.as_bytes(), &wide, b"d/b.rs\0d/target\0"] {
        folder.write("list", list);
        assert_eq!(chosen(&folder, "--files-from list"), "d/b.rs d/target/x.rs");
    }
    assert_eq!(chosen(&folder, "--files-from list --glob b.*"), "d/b.rs");
    folder.write("two\nlines", "x");
    folder.pipe("two\nlines\0", &["build", "--files-from", "-", "-o", "i"]).ok();
    assert_eq!(folder.sidx("docs i").ok(), "two\\nlines\n");
    folder.sidx("build --files-from gone -o i --skip-errors").fails(&["gone", "cannot read"]);
    folder.sidx("build - --files-from - -o i").fails(&["standard input", "twice"]);
    folder.sidx("build --files-from list").fails(&["-o"]);
    folder.write("list", b"d\ncaf\xe9\n");
    folder.sidx("build --files-from list -o i").fails(&["list:2: ", "not UTF-8"]);
    folder.write("list", "x".repeat(100_000));
    folder.sidx("build --files-from list -o i").fails(&["list", "one path a line"]);
}

#[test]
fn links_are_followed_on_request_and_loops_end() {
    let folder = Folder::new();
    folder.write("d/file", "x");
    for (target, link) in [("file", "d/link"), (".", "d/loop"), ("own", "d/own"), ("no", "d/z")] {
        symlink(target, folder.path(link)).unwrap();
    }
    folder.sidx("build d -o i").notes(&["kept 4 links"]);
    assert_eq!(folder.documents(), ["d/file=x"]);
    folder.sidx("build d -o i --follow").notes(&["d/loop", "kept 2 links"]);
    assert_eq!(folder.documents(), ["d/file=x", "d/link=x"]);
    assert_eq!(chosen(&folder, "d/link"), "d/link");
}

#[test]
fn a_fifo_is_read_only_if_it_is_named() {
    let folder = Folder::new();
    folder.write("d/file", "x");
    folder.shell("mkfifo d/pipe && sidx build d -o i").notes(&["d/pipe", "not a regular file"]);
    assert_eq!(folder.documents(), ["d/file=x"]);
    folder.shell("printf piped > d/pipe & sidx build d/pipe -o i --skip-errors").ok();
    assert_eq!(folder.documents(), ["d/pipe=piped"]);
    folder.sidx("count d/pipe x").fails(&["d/pipe", "not a regular file"]);
}

#[test]
fn indexes_in_a_folder_are_skipped() {
    let folder = Folder::indexed("x", &[]);
    folder.write(".sidx-0123456789abcdef.tmp", "left by a kill");
    for _ in 0..2 {
        folder.sidx("build . -o all.sidx").notes(&["./i", "an index"]);
        assert_eq!(folder.sidx("docs all.sidx").ok(), "./t\n");
    }
}

#[test]
fn an_input_is_never_overwritten() {
    let folder = Folder::indexed("x", &[]);
    for script in [
        "sidx build t -o t --force",
        "sidx build . -o t --force --skip-errors",
        "sidx build - -o t --force < t",
        "echo t | sidx build --files-from - -o t --force",
        "sidx build --files-from t -o t --force",
        "ln -s t link && sidx build t -o link --force",
        "sidx add i i",
    ] {
        folder.shell(script).fails(&["also an input"]);
        assert_eq!((folder.read("t"), folder.documents()), (b"x".into(), vec!["t=x".into()]));
    }
}

#[test]
fn a_missing_file_fails_the_build_unless_it_is_skipped() {
    let folder = Folder::indexed("x", &[]);
    folder.write("u", "y");
    folder.sidx("build u gone -o i").fails(&["gone", "cannot read", "check the path"]);
    assert_eq!(folder.documents(), ["t=x"]);
    folder.sidx("build gone u -o i --skip-errors").notes(&["skipped gone"]);
    assert_eq!(folder.documents(), ["u=y"]);
}

#[test]
fn an_empty_folder_makes_an_empty_index() {
    let folder = Folder::new();
    folder.shell("mkdir d && sidx build d -o i").notes(&["no file"]);
    assert_eq!(folder.sidx("count i a").not_found(), "0\n");
    assert_eq!(folder.sidx("extract i").ok(), "");
}

#[test]
#[cfg(target_os = "linux")]
fn a_name_need_not_be_utf8() {
    use std::os::unix::ffi::OsStrExt;
    let (folder, name) = (Folder::new(), std::ffi::OsStr::from_bytes(b"d/\xff\t"));
    folder.write(name, "x");
    assert_eq!(chosen(&folder, "d"), r"d/\xff\t");
    assert_eq!(folder.sidx("locate i x --json").json()[0]["document_base64"], "ZC//CQ==");
    assert_eq!(folder.run(&["extract".as_ref(), "i".as_ref(), "--doc".as_ref(), name]).ok(), "x");
    assert_eq!(folder.sidx(r"extract i --doc d/\xff\t").ok(), "x");
    folder.sidx("extract i --to out").ok();
    assert_eq!(std::fs::read(folder.path("out").join(name)).unwrap(), b"x");
}

#[test]
fn globs_match_whole_characters() {
    let folder = Folder::new();
    ["d/é.txt", "d/ab.txt", "d/日.txt"].into_iter().for_each(|name| folder.write(name, "x"));
    assert_eq!(chosen(&folder, "d --glob ?.txt"), "d/é.txt d/日.txt");
    assert_eq!(chosen(&folder, "d --glob ??.txt"), "d/ab.txt");
    assert_eq!(chosen(&folder, "d --glob [à-ü].txt"), "d/é.txt");
    assert_eq!(chosen(&folder, "d --glob [!é].txt"), "d/日.txt");
}

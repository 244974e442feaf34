//! `extract --to`.

use std::os::unix::fs::symlink;

use crate::support::{Folder, prose};

/// A folder whose index `i` has documents with these names. Each holds its own number.
fn named(names: &[&str]) -> Folder {
    let folder = Folder::new();
    let documents = names.iter().enumerate().map(|(number, name)| (name, number.to_string()));
    sidx::Builder::new().build_from(documents, folder.path("i")).unwrap();
    folder
}

/// `PATH=TEXT` for each file under `out`, sorted.
fn restored(folder: &Folder) -> Vec<String> {
    let listing = folder.shell("cd out && grep -r '' . | cut -c3- | tr : = | LC_ALL=C sort").ok();
    listing.lines().map(Into::into).collect()
}

#[test]
fn a_tree_comes_back_exactly() {
    let folder = Folder::new();
    for (name, len) in [("d/a", 0), ("d/b/c d", 600_000), ("d/b/e", 1), ("d/z", 0)] {
        folder.write(name, prose(len));
    }
    folder.shell("sidx build d -o i --raw --shard-size 200K && sidx extract i --to out").ok();
    folder.shell("diff -r d out/d").ok();
    assert_eq!(folder.sidx("extract i --doc d/z --to one --json").json()[0]["path"], "one/d/z");
    assert_eq!(folder.shell("find one -type f").ok(), "one/d/z\n");
}

#[test]
fn no_name_leads_outside() {
    let folder = named(&["../x", "/y", "a/../../../z", "..", "./n\0l/"]);
    folder.sidx("extract i --to out").notes(&["'../x' is written as out/x", "4 names"]);
    assert_eq!(restored(&folder), ["a/z=2", "n_l=4", "unnamed=3", "x=0", "y=1"]);
    assert_eq!(folder.names(), ["i", "out"]);
}

#[test]
fn colliding_names_lose_nothing() {
    let folder = named(&["a", "a", "a~1", "a/b", "a/c", "d/e", "d", "./a"]);
    let files = ["a=0", "a~1=1", "a~1~2=2", "a~2/b=3", "a~2/c=4", "a~7=7", "d/e=5", "d~6=6"];
    for flags in ["", " --force"] {
        folder.sidx(&format!("extract i --to out{flags}")).ok();
        assert_eq!(restored(&folder), files);
    }
}

#[test]
fn long_names_are_cut_and_kept_apart() {
    let long = "é".repeat(150);
    let folder = named(&[&format!("{long}a"), &format!("{long}b")]);
    folder.sidx("extract i --to out").ok();
    assert_eq!(restored(&folder), [0, 1].map(|it| long[..200].to_owned() + ["=0", "~1=1"][it]));
}

#[test]
fn links_and_old_files_are_never_written_through() {
    let folder = named(&["folder/file", "soft", "hard", "dangling"]);
    folder.write("outside/file", "kept");
    folder.shell("mkdir out && ln outside/file out/hard").ok();
    for (link, to) in [("folder", ""), ("soft", "file"), ("dangling", "new")] {
        symlink(folder.path("outside").join(to), folder.path("out").join(link)).unwrap();
    }
    for (number, name) in ["folder", "soft", "hard", "dangling"].iter().enumerate() {
        let run = folder.sidx(&format!("extract i --to out --doc-number {number}"));
        run.fails(&[&format!("out/{name}"), "--force"]);
    }
    folder.sidx("extract i --to out --force").ok();
    assert_eq!(restored(&folder), ["dangling=3", "folder/file=0", "hard=2", "soft=1"]);
    assert_eq!(folder.shell("grep -r '' outside").ok(), "outside/file:kept\n");
    folder.sidx("extract i --to i --force").fails(&["not a folder"]);
}

#[test]
fn a_full_disk_leaves_no_half_file() {
    let folder = Folder::indexed(prose(100_000), &[]);
    folder.shell("ulimit -f 8; sidx extract i --to out").fails(&["out/t", "free some space"]);
    assert!(!folder.path("out/t").exists());
}

#[test]
fn every_file_is_written_though_nobody_reads_the_list() {
    let names: Vec<String> = (0..1500).map(|number| format!("{number:0200}")).collect();
    let folder = named(&names.iter().map(String::as_str).collect::<Vec<_>>());
    folder.shell("(sidx extract i --to out --json; echo $? > status) | head -1").ok();
    assert_eq!((restored(&folder).len(), folder.read("status")), (1500, b"0\n".into()));
}

#[test]
fn a_file_that_was_compressed_is_compressed_again() {
    let folder = Folder::new();
    folder.shell("echo text | gzip > a.gz").ok();
    for flag in ["", "--raw", "--text-only"] {
        let script = format!("sidx build a.gz -o i {flag} && sidx extract i --to out --force");
        assert_eq!(folder.shell(&format!("{script} && gzip -dc out/a.gz")).ok(), "text\n");
    }
}

#[test]
fn no_member_of_an_archive_leads_outside() {
    let folder = Folder::new();
    let mut archive = tar::Builder::new(Vec::new());
    for name in ["../../up", "/root", "a/../../../b"] {
        let mut header = tar::Header::new_gnu();
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_size(2);
        header.set_cksum();
        archive.append(&header, &b"x\n"[..]).unwrap();
    }
    folder.write("t.tar", archive.into_inner().unwrap());
    folder.shell("sidx build t.tar --archives -o i && sidx extract i --to out").ok();
    assert_eq!(restored(&folder), ["t.tar/a/b=x", "t.tar/root=x", "t.tar/up=x"]);
    assert_eq!(folder.names(), ["i", "out", "t.tar"]);
}

#[test]
fn the_files_of_a_private_index_are_private() {
    let folder = named(&["a"]);
    let restore = "umask 022; chmod $mode i; sidx extract i --to $mode; ls -l $mode/a";
    for (mode, listed) in [(644, "-rw-r--r--"), (640, "-rw-------"), (600, "-rw-------")] {
        assert!(
            folder.shell(&format!("mode={mode}; {restore}")).ok().starts_with(listed),
            "{mode}"
        );
    }
}

#[test]
fn a_document_never_replaces_the_index() {
    for name in ["i", "i/inside"] {
        let folder = named(&[name, "other"]);
        let before = folder.read("i");
        folder.sidx("extract i --doc-number 0 --to . --force").fails(&["i: it is the index"]);
        assert_eq!(folder.read("i"), before);
    }
}

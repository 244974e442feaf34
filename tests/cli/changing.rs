//! Adding to an index and building over one, so that nothing is doubled and nothing lost.

use std::io::Write;

use crate::support::{Folder, prose};

#[test]
fn add_makes_the_index_and_reads_as_the_build_did() {
    let folder = Folder::new();
    ["1", "2", "3"]
        .iter()
        .for_each(|it| folder.write(it, format!("{{\"id\":{it},\"body\":\"day {it}\"}}\n")));
    folder.sidx("add i 1 --format jsonl --field body --id-field id").ok();
    folder.sidx("add i 2 --format text").ok();
    folder.sidx("add i 3").ok();
    assert_eq!(folder.documents(), ["1=day 1", "2={\"id\":2,\"body\":\"day 2\"}\n", "3=day 3"]);
    folder.sidx("verify i --against 1 2 3").notes(&["i: ok\n"]);
}

#[test]
fn the_same_add_twice_changes_nothing() {
    let folder = Folder::indexed("first", &[]);
    let make = "mkdir d && echo a > d/a && echo b | gzip > d/b.gz && ln -s a d/l && tar cf d.tar d";
    folder.shell(&format!("{make} && echo p | sidx add -q i d d.tar -")).ok();
    let before = folder.read("i");
    let again = folder.shell("echo b | gzip -1 > d/b.gz && echo p | sidx add i ./d/ d.tar - t");
    again.notes(&["skipped 6 unchanged files"]);
    assert!(folder.read("i") == before);
    // Of an archive that has grown, only the new member is added.
    folder.shell("echo c > d/c && tar cf d.tar d && sidx add -q i d.tar").ok();
    assert_eq!(folder.sidx("count i a b c").ok(), "2\n2\n1\n");
}

#[test]
fn adds_that_race_to_make_an_index_all_land() {
    let folder = Folder::new();
    folder.shell("for n in 1 2 3 4; do echo whale > $n; sidx add -q i $n & done; wait").ok();
    assert_eq!(folder.sidx("count i whale").ok(), "4\n");
}

#[test]
fn replace_and_delete_follow_a_folder() {
    let folder = Folder::new();
    let make = "mkdir -p d/e && echo a > d/a && echo b > d/b && echo c > d/e/c && ln -s a d/l && echo x > x";
    folder.shell(&format!("{make} && sidx build -q d x -o i")).ok();
    folder.shell("echo A > d/a && chmod 700 d/b && rm -r d/e d/l x && echo n > d/n").ok();
    folder.sidx("add i d --replace").notes(&["removed 1 document,"]);
    assert_eq!(folder.documents(), ["d/b=b\n", "d/e/c=c\n", "x=x\n", "d/a=A\n", "d/n=n\n"]);
    folder.sidx("add i d --replace --delete").ok();
    assert_eq!(folder.sidx("verify i --deep --against d").not_found(), "extra\tx\n");
    folder.shell("sidx remove -q i --doc x && rm d/*").ok();
    folder.sidx("add i d --replace --delete -q").fails(&["old index is kept", "--force"]);
}

#[test]
fn the_only_copy_of_a_file_is_not_replaced_by_accident() {
    let folder = Folder::indexed_files(&[("yesterday/a.log", "old"), ("b.log", "kept")], &[]);
    folder.write("today/a.log", "new");
    folder.shell("cp i both && sidx build -q today -o new && rm -r yesterday").ok();
    for line in ["build today/ b.log -o i", "merge new -o i", "merge --compact new -o i"] {
        folder.sidx(line).fails(&["yesterday/a.log", "`sidx add`", "--force"]);
    }
    folder.sidx("merge both new -o i").ok();
    folder.sidx("build today -o i --force").ok();
    folder.shell("echo 1 | sidx build -q - -o i && echo 2 | sidx build -q - -o i").ok();
    folder.sidx("build today -o i").fails(&["'-'"]);
}

#[test]
fn an_input_may_grow_during_the_build_but_not_be_cut_or_rewritten() {
    for (change, is_sound) in
        [("echo more >> log", true), (": > log", false), ("truncate -s 99 log", false)]
    {
        let folder = Folder::new();
        folder.write("log", prose(5000));
        let mut child = folder.stalled("build - log -o i");
        folder.shell(change).ok();
        child.stdin.take().unwrap().flush().unwrap();
        let output = child.wait_with_output().unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        assert_eq!(
            (output.status.success(), said.contains("cut or rewritten")),
            (is_sound, !is_sound),
            "{said}"
        );
    }
}

#[test]
fn indexes_of_earlier_formats_can_be_added_to() {
    for version in [1, 2] {
        let folder = Folder::new();
        let stored = format!("{}/tests/format{version}/chars.sidx", env!("CARGO_MANIFEST_DIR"));
        folder.write("i", std::fs::read(stored).unwrap());
        folder.sidx("extract i --to .").ok();
        folder.sidx("verify i --against a b c d e").notes(&["ok (text only)"]);
        let rows = "{\"text\":\"a narwhal\",\"url\":\"u\"}\n";
        folder.write("f.jsonl", rows);
        folder.write("b", "another narwhal");
        folder
            .sidx("add i a b f.jsonl --replace")
            .notes(&["removed 1 document", "skipped 1 unchanged"]);
        folder.sidx("merge --compact i -o i").ok();
        assert_eq!(
            folder.sidx("docs i --show url").ok(),
            "a\t\nc\t\nd\t\ne\t\nb\t\nf.jsonl:1\tu\n"
        );
        folder.sidx("verify i --deep --against a b c d e f.jsonl").ok();
        folder.shell("rm c").ok();
        folder.sidx("build a b d e f.jsonl -o i").fails(&["'c'", "--force"]);
    }
}

#[test]
fn a_pipe_that_is_too_long_for_one_sort_gives_the_same_index() {
    let folder = Folder::new();
    folder.write("t", crate::support::prose(4_000_000));
    folder.shell("cat t | sidx build - -o whole && cat t | sidx build - --memory 48M -o i").ok();
    assert!(folder.read("i") == folder.read("whole"));
}

#[test]
fn a_removal_keeps_the_lines_and_the_case_of_what_stays() {
    let bases = |name: &str, line: &str| format!(">{name}\n{}", format!("{line}\n").repeat(150));
    let fasta = [bases("one", "ACgtNNacGT"), bases("two", "ttRYA"), bases("three", "GAttaCA")];
    let files = [
        ("a.txt", "a line\n".repeat(500)),
        ("b.fa", fasta.concat()),
        ("c.txt", "more\n".repeat(900) + "end\n"),
    ];
    let folder = Folder::indexed_files(&files, &[]);
    folder.sidx("remove i --doc two").ok();
    folder.sidx("verify i --deep").ok();
    assert_eq!(folder.sidx("extract i --doc three").ok(), "GAttaCA".repeat(150));
    assert_eq!(folder.sidx("grep i -hn end").ok(), "901:end\n");
}

#[test]
fn the_shards_of_many_adds_are_merged() {
    let folder = Folder::indexed("first", &[]);
    for number in 0..8 {
        folder.write(number.to_string(), format!("line {number}\n"));
        // The last add merges those before it, which keep the options that they have.
        let flags = if number == 7 { " --text-only --sample 0" } else { "" };
        folder.sidx(&format!("add i {number}{flags}")).ok();
    }
    assert_eq!(folder.sidx("info i --json").json()[0]["shards"], 3);
    folder.sidx("remove i --doc 7").ok();
    folder.sidx("verify i --deep --against t 0 1 2 3 4 5 6").ok();
    assert_eq!(folder.sidx("locate i 6").ok(), "6\t5\n");
}

//! What an index keeps beside its text: how it is shown, compared and written again.

use std::os::unix::fs::MetadataExt;

use crate::inputs::fixtures::fixture;
use crate::support::{Folder, prose};

const ROWS: &str = "{\"url\": \"a\\tb\", \"text\": \"one whale\", \"n\": {\"big\": 12345678901234567890123}}\n\
                    {\"text\": \"two whales\"}\n";
const GENOME: &str = ">c1 the first\nACGT\nAC\n>c2\nGG\n";

fn sample() -> Folder {
    Folder::indexed_files(
        &[("a.jsonl", ROWS), ("g.fa", GENOME), ("r.fq", "@r 1:N\nACG\n+\nIJK\n")],
        &[],
    )
}

#[test]
fn fields_are_shown_as_columns_or_as_meta() {
    let folder = sample();
    assert_eq!(
        folder.sidx("locate i whale --show url --show file").ok(),
        "a.jsonl:1\t4\ta\\tb\ta.jsonl\na.jsonl:2\t4\t\ta.jsonl\n"
    );
    assert_eq!(
        folder.sidx("docs i --all ACG --show description --show quality").ok(),
        "c1\tthe first\t\nr\t1:N\tIJK\n"
    );
    let line =
        folder.sidx("docs i --all one --json --show n.big --show text --show description").ok();
    assert!(line.ends_with("\"meta\":{\"n.big\":12345678901234567890123,\"text\":\"one whale\",\"description\":null}}\n"), "{line}");
    folder.sidx("docs i --show link").fails(&["no document has the field 'link'", "'url'"]);
    folder.sidx("merge --compact --text-only i -o i").ok();
    folder.sidx("docs i --show url").fails(&["holds only text"]);
    assert_eq!(folder.sidx("docs i --all GG --show file").ok(), "c2\tg.fa\n");
}

#[test]
fn ok_means_that_the_inputs_can_go() {
    let verify = "verify i --deep --against a.jsonl g.fa r.fq";
    let changes = [
        ("sed -i s/url/uri/ a.jsonl", "a.jsonl:1"),
        ("sed -i s/first/other/ g.fa", "c1"),
        ("sed -i s/IJK/III/ r.fq", "r"),
        ("chmod 755 g.fa", "g.fa"),
        ("touch -d 2001-01-01 g.fa", "g.fa"),
    ];
    for (change, name) in changes {
        let folder = sample();
        folder.sidx(verify).notes(&["i: ok\n"]);
        folder.shell(change).ok();
        assert_eq!(folder.sidx(verify).not_found(), format!("changed\t{name}\n"));
    }
    let folder = sample();
    folder.sidx("build a.jsonl g.fa r.fq -o i --text-only").ok();
    folder.sidx(verify).notes(&["i: ok (text only)\n"]);
    folder.sidx("extract i --to out").ok();
    assert_eq!(folder.read("out/a.jsonl:2"), b"two whales");
}

#[test]
fn a_tree_comes_back_with_its_modes_times_links_and_empty_folders() {
    let folder = Folder::new();
    let make = "mkdir -p t/empty t/closed t/fixed && echo run > t/run && chmod 755 t/run && echo key > t/closed/key \
                && chmod 600 t/closed/key && chmod 700 t/closed && : > t/fixed/none && chmod 555 t/fixed \
                && ln -s closed/key t/link && ln -s /nowhere t/broken && ln -s fixed t/again && ln t/run t/same \
                && touch -d '2001-02-03 04:05:06' t/run t/closed/key t/fixed/none && tar cf t.tar t";
    folder.shell(make).ok();
    let list = |at: &str| {
        folder.shell(&format!("cd {at} && find t -type f -printf '%p %m %T@\\n' -o -printf '%p %y %m %l\\n' | sort")).ok()
    };
    for (input, inside) in [("t", "out"), ("t.tar", "out/t.tar")] {
        folder.sidx(&format!("build {input} -o i")).notes(&["kept"]);
        folder.sidx(&format!("verify i --against {input}")).notes(&["i: ok\n"]);
        folder.sidx("extract i --to out").ok();
        assert_eq!(list(inside), list("."));
    }
    assert_eq!(folder.path("out/t.tar/t/run").metadata().unwrap().nlink(), 2);
    folder.shell("sidx build -q t -o i && mkdir t/new && ln -s run t/more && rm t/broken").ok();
    assert_eq!(
        folder.sidx("verify i --against t").not_found(),
        "missing\tt/more\nmissing\tt/new\nextra\tt/broken\n"
    );
    folder.shell("chmod -R u+w .").ok();
}

#[test]
fn a_file_has_only_the_chosen_records_and_is_packed_again() {
    let folder = Folder::indexed_files(&[("a.jsonl", ROWS), ("g.fa", GENOME)], &[]);
    folder.shell("gzip g.fa && sidx build -q a.jsonl g.fa.gz -o i --force").ok();
    folder.sidx("extract i --to out --doc c2 --doc a.jsonl:2").ok();
    assert_eq!(
        folder.shell("gzip -dc out/g.fa.gz; cat out/a.jsonl").ok(),
        ">c2\nGG\n{\"text\": \"two whales\"}\n"
    );
}

#[test]
fn bgzf_stays_bgzf() {
    const END: &[u8] = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0\x1b\0\x03\0\0\0\0\0\0\0\0\0";
    let (text, folder) = (prose(150_000), Folder::new());
    folder.write("t", &text);
    folder.write("t.gz", [END, &folder.shell("gzip -c t").bytes()].concat());
    folder.shell("sidx build -q t.gz -o i && sidx extract i --to out").ok();
    assert!(folder.shell("gzip -dc out/t.gz").bytes() == text);
    let file = folder.read("out/t.gz");
    let next = |&at: &usize| {
        Some(at + 1 + usize::from(u16::from_le_bytes([*file.get(at + 16)?, file[at + 17]])))
    };
    let starts: Vec<_> = std::iter::successors(Some(0), next).collect();
    assert_eq!((starts.len(), &file[starts[3]..]), (5, END));
}

#[test]
fn token_ids_come_back_in_their_own_type_and_with_their_separators() {
    let ids = "{\"text\": [1, 0, 0, 2]}\n{\"text\":[],\"a\":1}\n{\"text\":[[3],[0]]}\n";
    let mut files = ["u16.npy", "i64.npy", "matrix.npy", "fortran.npy"]
        .map(|name| (name, fixture(name)))
        .to_vec();
    files.extend([
        ("ids.jsonl", ids.into()),
        ("raw", vec![0, 0, 0, 0, 7, 0, 0, 0]),
        ("none", Vec::new()),
    ]);
    for flags in [
        &["--alphabet", "u32"][..],
        &["--alphabet", "u32", "--separator", "0"],
        &["--alphabet", "u32", "--separator", "2"],
    ] {
        let folder = Folder::indexed_files(&files, flags);
        folder.sidx("extract i --to out").ok();
        files.iter().for_each(|(name, bytes)| {
            assert_eq!(folder.read(format!("out/{name}")), *bytes, "{name}")
        });
    }
    let folder = Folder::indexed_files(&files[3..4], &[]);
    folder
        .shell("sidx extract i --to out --doc fortran.npy:2 && sidx build -q out/fortran.npy -o j")
        .ok();
    assert_eq!(
        folder.sidx("extract j").bytes(),
        folder.sidx("extract i --doc fortran.npy:2").bytes()
    );
}

#[test]
fn what_is_skipped_as_no_record_comes_back_too() {
    let files = [
        ("a.jsonl", "{\"text\":\"a\"}\n{\"te\n{\"text\":1}\n{\"text\":\"b\"}\n]"),
        ("r.fq", "@a\nAC\n+\nI\n@b\nA\n+\nI\n"),
    ];
    let folder = Folder::indexed_files(&files, &["--skip-errors"]);
    assert_eq!(folder.documents(), ["a.jsonl:1=a", "a.jsonl:4=b", "b=A"]);
    folder.sidx("extract i --to out").ok();
    assert!(files.iter().all(|(name, text)| folder.read(format!("out/{name}")) == text.as_bytes()));
}

#[test]
fn a_write_that_fails_leaves_the_old_file() {
    let folder = Folder::indexed(prose(100_000), &[]);
    folder.write("out/t", "good");
    folder
        .shell("ulimit -f 20; sidx extract i --to out --force")
        .fails(&["out/t", "free some space"]);
    assert_eq!(folder.shell("ls -A out; cat out/t").ok(), "t\ngood");
}

#[test]
fn a_name_that_several_documents_bear_needs_its_file() {
    let folder =
        Folder::indexed_files(&[("a.fa", ">contig_1\nAAAA\n"), ("b.fa", ">contig_1\nCCGT\n")], &[]);
    for flags in ["--doc contig_1", "--region contig_1:1-2"] {
        folder.sidx(&format!("extract i {flags}")).fails(&["a.fa:contig_1", "b.fa:contig_1"]);
    }
    folder.shell("sidx locate i CCG --bed | sidx extract i --bed -").fails(&["b.fa:contig_1"]);
    assert_eq!(
        folder.sidx("extract i --region b.fa:contig_1:2-3").ok(),
        ">b.fa:contig_1:2-3\nCG\n"
    );
    folder.sidx("remove i --doc a.fa:contig_1").ok();
    assert_eq!(folder.sidx("extract i --doc contig_1").ok(), "CCGT");
}

#[test]
fn a_character_keeps_its_spelling_whatever_the_lines_before_had() {
    let texts = [r"a\tb", "a\tb", r"\/", "/", r"\u003c", "<", r"\u00e9", "é", "plain", "\u{7f}"];
    let file = texts.map(|text| format!("{{\"text\":\"{text}\"}}\n")).concat();
    let folder = Folder::indexed(&file, &[]);
    assert_eq!(folder.sidx("docs i --count").ok(), "10\n");
    folder.sidx("extract i --to out").ok();
    assert_eq!(folder.read("out/t"), file.as_bytes());
}

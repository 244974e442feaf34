//! `--format lines`, `jsonl` and `fasta`.

use crate::support::{Folder, utf16};

/// The documents of `clean`, which every other way of saving it must give too.
#[track_caller]
pub fn however_saved(clean: &str, flags: &[&str]) -> Vec<String> {
    let (documents, crlf) =
        (Folder::indexed(clean, flags).documents(), clean.replace('\n', "\r\n"));
    let marked = format!("\u{feff}{crlf}");
    for file in [marked.as_bytes(), clean.trim_end().as_bytes(), &utf16(&crlf, u16::to_le_bytes)] {
        assert_eq!(Folder::indexed(file, flags).documents(), documents);
    }
    documents
}

#[test]
fn lines_keep_their_numbers() {
    let documents = however_saved("one\n\nt\rwo\n", &["--format", "lines"]);
    assert_eq!(documents, ["t:1=one", "t:2=", "t:3=t\rwo"]);
    assert_eq!(Folder::indexed("a", &["--format", "lines"]).documents(), ["t:1=a"]);
    assert!(Folder::indexed("", &["--format", "lines"]).documents().is_empty());
}

#[test]
fn lines_survive_being_cut_between_reads() {
    // Three bytes a line put the end of some read at each place in a line.
    let folder = Folder::indexed("a\r\n".repeat(140_000), &["--format", "lines"]);
    assert!(folder.sidx("extract i").ok() == "a".repeat(140_000));
    assert_eq!(folder.sidx("docs i --count").ok(), "140000\n");
    assert_eq!(folder.sidx("extract i --doc t:140000").ok(), "a");
}

#[test]
fn jsonl_takes_one_field() {
    let file = r#"{"id": [1, {"text": "no"}], "text": "a\n\u00e9", "m": {"title": "x"}}

{"m.title": "y", "te\u0078t": ""}
"#;
    assert_eq!(however_saved(file, &["--format", "jsonl"]), ["t:1=a\né", "t:3="]);
    let nested = Folder::indexed(file, &["--format", "jsonl", "--field", "m.title"]);
    assert_eq!(nested.documents(), ["t:1=x", "t:3=y"]);
    nested.sidx("build t -o i --format text --field m").fails(&["--format jsonl"]);
}

#[test]
fn json_as_python_writes_it_is_taken() {
    let line = r#"{"a": NaN, "text": "\"NaN\ud800", "b": [-Infinity]}"#;
    let folder = Folder::indexed(line, &["--format", "jsonl"]);
    assert_eq!(folder.sidx("extract i").bytes(), b"\"NaN\xed\xa0\x80");
}

#[test]
fn a_bad_json_line_is_named_or_skipped() {
    let folder = Folder::indexed("old", &[]);
    let deep = format!("{{\"a\": {}", "[".repeat(200_000));
    for (line, cause) in [
        (r#"{"text": "cut"#, "not a JSON object"),
        (r#"["text"]"#, "expected `{`"),
        (&deep, "not a JSON object"),
        (r#"{"text": 5}"#, "'text' is not a string"),
    ] {
        folder.write("u", format!("{{\"text\": \"a\"}}\n{line}\n{{\"text\": \"c\"}}\n"));
        folder.sidx("build u -o i --format jsonl").fails(&["u:2: ", cause]);
        folder.sidx("build u -o j --format jsonl --skip-errors").notes(&["skipped u:2: ", cause]);
        assert_eq!(folder.sidx("docs j").ok(), "u:1\nu:3\n");
    }
    assert_eq!(folder.documents(), ["t=old"]);
}

#[test]
fn a_json_line_must_fit_the_budget() {
    let line = format!(r#"{{"other": "{}", "text": "a"}}"#, "x".repeat(20 << 20));
    let folder = Folder::indexed(line, &["--format", "jsonl", "--memory", "256M"]);
    assert_eq!(folder.documents(), ["t:1=a"]);
    folder.sidx("build t -o i --format jsonl --memory 48M").fails(&["line 1", "--memory"]);
}

#[test]
fn fasta_records_are_unwrapped() {
    let file = "\n;old comment\n>a first one\nAC\nGt \n\n>empty\n> b\tx\nTT\n\u{feff}>\nN\n";
    let documents = however_saved(file, &["--format", "fasta"]);
    assert_eq!(documents, ["a=ACGt", "empty=", "b=TT", "t:10=N"]);
    let old_mac = Folder::indexed(file.replace('\n', "\r"), &["--format", "fasta"]);
    assert_eq!(old_mac.documents(), documents);
    assert_eq!(old_mac.sidx("locate i CG").ok(), "a\t1\n");
}

#[test]
fn what_is_not_fasta_is_refused() {
    let folder = Folder::new();
    let long = format!(">{}", "x".repeat(70_000));
    for (file, cause) in [("\nACGT\n", "t:2: text"), ("@r\nAC\n+\n", "FASTQ"), (&long, "limit")] {
        folder.write("t", file);
        folder.sidx("build t -o i --format fasta").fails(&[cause]);
    }
}

#[test]
fn a_cr_ends_a_line_only_in_a_file_without_lf() {
    let folder = Folder::indexed("one\rtwo\r", &["--format", "lines"]);
    assert_eq!(folder.documents(), ["t:1=one", "t:2=two"]);
    let objects = Folder::indexed("{\"text\": \"a\"}\r{\"text\": \"b\"}", &["--format", "jsonl"]);
    assert_eq!(objects.documents(), ["t:1=a", "t:2=b"]);
    for (ending, count) in [("", "1000\n"), ("\n", "1\n")] {
        let file = format!("{}\r", "x".repeat(300)).repeat(1000) + ending;
        let folder = Folder::indexed(file, &["--format", "lines"]);
        assert_eq!(folder.sidx("docs i --count").ok(), count);
    }
}

//! Pattern files in every format, and the names of their records.

use std::io::{BufRead, BufReader, Write};

use serde_json::json;

use crate::support::Folder;

const FASTA: &str = ">p1 first\nGAT\nTACA\n>p2\nCCCC\n";
const FASTQ: &str = "@p1 first\nGATTACA\n+\nIIIIIII\n@p2\nCCCC\n+\n@III\n";
const JSONL: &str =
    "{\"id\":\"p1\",\"text\":\"GATT\\u0041CA\"}\n{\"id\":\"p2\",\"text\":\"CCCC\"}\n";

fn genome() -> Folder {
    Folder::indexed("GGATTACAG", &[])
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn names_take_the_place_of_numbers_in_every_format() {
    let folder = genome();
    for (text, flags) in [
        (FASTA, "--format fasta"),
        (FASTQ, "--format fastq"),
        (FASTQ, "--format auto"),
        (JSONL, "--format jsonl --id-field id"),
        ("id;seq\r\np1;GATTACA\r\np2;CCCC\r\n", "--format csv --field seq --id-field id"),
    ] {
        for bytes in [text.into(), gzip(text)] {
            folder.write("q", bytes);
            let run = |verb: &str| folder.sidx(&format!("{verb} i -f q {flags}"));
            assert_eq!(run("count").ok(), "p1\t1\np2\t0\n", "{flags}");
            assert_eq!(run("exists").ok(), "p1\ttrue\np2\tfalse\n");
            assert_eq!(run("locate").ok(), "p1\t1\n");
            assert_eq!(run("locate --bed").ok(), "t\t1\t8\tp1\t0\t+\n");
            assert_eq!(run("next").ok(), "p1\t1\tG\n");
        }
    }
}

#[test]
fn json_has_the_name_as_query() {
    let folder = genome();
    folder.write("q", FASTA);
    let first = |verb: &str| folder.sidx(&format!("{verb} i -f q --format fasta --json")).json();
    assert_eq!(first("count")[0], json!({"query": "p1", "pattern": "GATTACA", "count": 1}));
    for verb in ["locate", "next"] {
        let line = &first(verb)[0];
        assert_eq!([&line["query"], &line["pattern_number"]], [&json!("p1"), &json!(1)]);
    }
}

#[test]
fn records_without_names_are_numbered() {
    let folder = genome();
    folder.write("q", JSONL);
    assert_eq!(folder.sidx("count i -f q --format jsonl").ok(), "1\n0\n");
    assert_eq!(folder.sidx("locate i -f q -f q --format jsonl").ok(), "1\t1\n3\t1\n");
    folder.sidx("count i GATT --format jsonl").fails(&["-f"]);
}

#[test]
fn compressed_lines_are_unpacked() {
    let folder = genome();
    folder.write("q", gzip("GATT\n\nG\n"));
    assert_eq!(folder.sidx("count i -f q").ok(), "1\n0\n3\n");
    assert_eq!(folder.pipe(gzip("GATT\n"), &["locate", "i"]).ok(), "1\t1\n");
    assert_eq!(folder.pipe(gzip("1+4\n"), &["extract", "i", "-f-"]).ok(), "GATT");
    folder.write("q", &gzip("GATT\n")[..15]);
    folder.sidx("count i -f q").fails(&["q: "]);
}

#[test]
fn a_pipe_is_lines_whatever_they_look_like() {
    let folder = genome();
    for text in [FASTA, FASTQ, JSONL] {
        let run = folder.pipe(text, &["count", "i"]);
        assert_eq!(run.stderr, "");
        assert_eq!(String::from_utf8(run.stdout).unwrap().lines().count(), text.lines().count());
    }
}

#[test]
fn a_bad_record_is_named_after_the_answers_before_it() {
    let run = genome()
        .pipe(">a\nGATT\n>b\nGXTT\n", &["count", "i", "--format", "fasta", "--both-strands"]);
    assert_eq!(run.stdout, b"a\t1\n");
    run.fails(&["'b'", "no complement"]);
}

#[test]
fn each_record_is_answered_before_the_next_is_asked() {
    let folder = genome();
    for (format, question, answer) in [
        ("lines", "G\n", "3\n"),
        ("jsonl", "{\"text\":\"G\"}\n", "3\n"),
        ("fastq", "@r\nG\n+\nI\n", "r\t3\n"),
    ] {
        let mut child = folder.command(&["count", "i", "--format", format]).spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        let mut output = BufReader::new(child.stdout.take().unwrap());
        for _ in 0..2 {
            input.write_all(question.as_bytes()).unwrap();
            let mut line = String::new();
            output.read_line(&mut line).unwrap();
            assert_eq!(line, answer);
        }
        drop(input);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn ids_come_in_brackets_lists_and_arrays() {
    let folder = Folder::indexed([10, 0, 20, 0, 30, 0], &["--alphabet", "u16"]);
    assert_eq!(folder.run(&["count", "i", "[20, 30]", "(10, 20)"]).ok(), "1\n1\n");
    assert_eq!(folder.pipe("[20, 30]\n[]\n", &["count", "i"]).ok(), "1\n0\n");
    assert_eq!(folder.pipe("20 30\n", &["count", "i", "--format", "lines"]).ok(), "1\n");
    assert_eq!(
        folder.pipe("{\"text\":[20,30]}\n", &["count", "i", "--format", "jsonl"]).ok(),
        "1\n"
    );
    folder.run(&["count", "i", "[20, 30"]).fails(&["not a token id"]);
    let header =
        format!("{:<117}\n", "{'descr': '|u1', 'fortran_order': False, 'shape': (2, 2), }");
    folder
        .write("q", [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), &[30, 20, 20, 30]].concat());
    assert_eq!(folder.sidx("count i -f q").ok(), "0\n1\n");
}

#[test]
fn patterns_take_the_normal_form_of_the_index() {
    let (composed, decomposed) = ("café", "cafe\u{301}");
    for (text, pattern) in [(composed, decomposed), (decomposed, composed)] {
        let folder = Folder::indexed(text, &["--normalize", "nfc", "--shard-size", "4"]);
        for flags in ["", " -i", " --iupac"] {
            assert_eq!(folder.sidx(&format!("count i {text} {pattern}{flags}")).ok(), "1\n1\n");
        }
        assert_eq!(folder.sidx(&format!("docs i --all {pattern}")).ok(), "t\n");

        let folder = Folder::indexed(text, &[]);
        for verb in ["count", "exists", "locate", "next"] {
            let run = folder.run(&[verb, "i", pattern]);
            assert!(run.status == Some(1) && run.stderr.is_empty(), "{verb}");
        }
        assert_eq!(folder.run(&["count", "i", text, "thé"]).stderr, "");
    }
}

#[test]
fn patterns_may_be_in_a_table_or_an_archive() {
    let folder = Folder::indexed("GATTACA", &[]);
    folder.write("p.csv", "text\nGAT\n");
    assert_eq!(folder.sidx("count i -f p.csv").ok(), "1\n");

    let mut header = tar::Header::new_gnu();
    header.set_size(4);
    let mut archive = tar::Builder::new(Vec::new());
    archive.append_data(&mut header, "patterns", &b"GAT\n"[..]).unwrap();
    folder.write("tar", archive.into_inner().unwrap());
    assert_eq!(folder.sidx("count i -f tar --archives").ok(), "1\n");
}

#[test]
fn the_records_in_a_file_of_ids_are_told_apart() {
    let ids: Vec<u8> = [5u16, 6, 7, 8].into_iter().flat_map(u16::to_le_bytes).collect();
    let folder = Folder::indexed(&ids, &["--alphabet", "u16", "--tree"]);
    let header = "{'descr': '<u2', 'fortran_order': False, 'shape': (2, 2), }\n";
    let header_len = (header.len() as u16).to_le_bytes();
    let rows = [&b"\x93NUMPY\x01\x00"[..], &header_len, header.as_bytes(), &ids].concat();
    folder.write("r", &rows);

    assert_eq!(folder.sidx("match i t --min-len 1").ok(), "0\t4\t1\n");
    assert_eq!(folder.sidx("match i r --min-len 1").ok(), "r:1\t0\t2\t1\nr:2\t0\t2\t1\n");
    let separated = folder.sidx("match i t --min-len 1 --separator 6").ok();
    assert_eq!(separated, "t:1\t0\t1\t1\nt:2\t0\t2\t1\n");

    assert_eq!(folder.pipe(&rows, &["count", "i"]).ok(), "1\n1\n");
}

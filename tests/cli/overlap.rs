//! `overlap`.

use std::io::{BufRead, BufReader, Write};

use serde_json::json;

use crate::support::Folder;

const TRAINING: [(&str, &str); 2] = [("a", "the cat sat"), ("b\tc", "a cat ran")];

#[test]
fn each_record_gets_a_line_in_any_index() {
    for flags in
        [&[][..], &["--shard-size", "5", "--sample", "0"], &["--tree", "--layout", "wavelet"]]
    {
        let folder = Folder::indexed_files(&TRAINING, flags);
        folder.write("q", "one cat sat.\n\nsata c\nTHE CAT\n");
        let lines = "q:1\t12\t9\t0.750000\nq:2\t0\t0\t0.000000\nq:3\t6\t0\t0.000000\n";
        let exact = folder.sidx("overlap i q --format lines --min-len 4").ok();
        assert_eq!(exact, format!("{lines}q:4\t7\t0\t0.000000\n"));
        let folded = folder.sidx("overlap i q --format lines --min-len 4 -i").ok();
        assert_eq!(folded, format!("{lines}q:4\t7\t7\t1.000000\n"));
        assert_eq!(folder.sidx("overlap i q").not_found(), "q\t29\t0\t0.000000\n");
        assert_eq!(folder.sidx("overlap i q --min-len 4 -q").ok(), "");
    }
}

#[test]
fn sources_are_the_first_places_whatever_the_shards() {
    for flags in [&[][..], &["--shard-size", "5"]] {
        let folder = Folder::indexed_files(&TRAINING, flags);
        folder
            .write("q", "{\"id\":7,\"text\":\"X cat XX ran\"}\n{\"id\":\"none\",\"text\":\"\"}\n");
        let run = |more| {
            folder.sidx(&format!("overlap i q --format jsonl --id-field id --min-len 4 {more}"))
        };
        assert_eq!(
            run("--sources 2").ok(),
            "7\t12\t9\t0.750000\ta,b\\tc\nnone\t0\t0\t0.000000\t\n"
        );
        assert!(run("--sources 1").ok().starts_with("7\t12\t9\t0.750000\ta\n"));
        assert_eq!(
            run("--json").json()[0],
            json!({"name": "7", "length": 12, "covered": 9, "share": 0.75})
        );
        let place = |document: usize, offset| json!({"document": TRAINING[document].0, "document_number": document, "offset": offset});
        let spans = json!([
            {"start": 1, "end": 6, "sources": [place(0, 3), place(1, 1)]},
            {"start": 8, "end": 12, "sources": [place(1, 5)]},
        ]);
        assert_eq!(run("--sources 5 --json").json()[0]["spans"], spans);
    }
}

#[test]
fn the_default_window_follows_the_alphabet() {
    let words: Vec<String> = (0..20).map(|number| format!("w{number:02}")).collect();
    let text = words.join(" ");
    for (alphabet, enough, third) in [("bytes", 50, 17), ("chars", 50, 17), ("words", 51, 19)] {
        let is_found = |known: &str, asked: &str| {
            let folder = Folder::indexed(known, &["--alphabet", alphabet]);
            folder.pipe(format!("{asked}!!"), &["overlap", "i", "-"]).status == Some(0)
        };
        assert!(is_found(&text, &text[..enough]) && !is_found(&text, &text[..enough - 1]));
        assert!(is_found(&text[..third], &text) && !is_found(&text[..third - 4], &text));
    }
}

#[test]
fn a_short_question_is_found_in_either_direction_unless_a_window_is_given() {
    let question = "{\"text\":\"Who wrote the opera Carmen?\"}\n";
    let page = "{\"text\":\"Quiz night, round two. Who wrote the opera Carmen? It was Bizet.\"}\n";
    for flags in ["", " --alphabet words", " --sample 0 --shard-size 20"] {
        let folder = Folder::new();
        for (name, text) in [("q.jsonl", question), ("p.jsonl", page)] {
            folder.write(name, text);
            folder.sidx(&format!("build {name} -o {}{flags}", &name[..1])).ok();
        }
        let run = |line: &str| folder.sidx(&format!("overlap {line}"));
        assert_eq!(run("q q.jsonl").ok(), "q.jsonl:1\t27\t27\t1.000000\n");
        assert_eq!(run("p q.jsonl").ok(), "q.jsonl:1\t27\t27\t1.000000\n");
        assert_eq!(run("q p.jsonl").ok(), "p.jsonl:1\t64\t27\t0.421875\n");
        assert_eq!(run("q q.jsonl --min-len 50").not_found(), "q.jsonl:1\t27\t0\t0.000000\n");
    }
}

#[test]
fn each_file_is_kept_by_the_format_that_it_is_read_in() {
    let folder = Folder::indexed("Who wrote the opera Carmen?", &[]);
    let row = |text: &str| format!("{{\"text\":\"{text}\"}}");
    let clean = ["Who painted Guernica?", "What is a fjord?", "Where is Lima?"].map(row);
    folder.write("t.jsonl", row("Who wrote the opera Carmen?") + "\n" + &clean.join("\n"));
    folder.write("plain", "no line end");
    folder.write("c.csv", "n,text\n1,a\n");
    let keep = |line: &str| folder.sidx(&format!("overlap i --keep-below 0.5 {line}"));
    assert_eq!(keep("t.jsonl").ok(), clean.join("\n"));
    assert_eq!(keep("t.jsonl t.jsonl --json").json().len(), 6);
    assert_eq!(keep("plain plain").ok(), "no line endno line end");
    for other in ["plain", "c.csv"] {
        let refused = keep(&format!("{other} --json"));
        assert_eq!(refused.stdout, b"");
        refused.fails(&["leave out --json"]);
    }
}

#[test]
fn kept_records_are_printed_as_they_were_read() {
    let folder = Folder::indexed_files(&TRAINING, &[]);
    let keep = |line: &str| folder.sidx(&format!("overlap i --min-len 4 --keep-below 0.5 {line}"));
    folder.write(
        "1.jsonl",
        "{\"text\": \"cat sat\"}\n{ \"n\":1, \"text\":\"d\\u006fg\"}\r\n{\"text\":\"eel\"}",
    );
    folder.write("2.jsonl", "{\"text\":\"cat XXXX\"}\n{\"text\":\"cat XXXXX\"}\n");
    assert_eq!(
        keep("--format jsonl 1.jsonl 2.jsonl").ok(),
        "{ \"n\":1, \"text\":\"d\\u006fg\"}\r\n{\"text\":\"eel\"}\n{\"text\":\"cat XXXXX\"}\n"
    );
    folder.write("c", "n;text\n1;the cat\n2;\"a\nb\"\n");
    assert_eq!(keep("--format csv --field text c c").ok(), "n;text\n2;\"a\nb\"\n2;\"a\nb\"\n");
    folder.write("f", ">x y\nAC\nGT\n");
    assert_eq!(keep("--format fasta f").ok(), ">x y\nAC\nGT\n");
    assert_eq!(keep("a").not_found(), "");
}

#[test]
fn ids_are_compared_with_lists_of_numbers_and_never_with_text() {
    let folder = Folder::indexed([5, 0, 6, 0, 7, 1], &["--alphabet", "u16"]);
    folder.write("q", "{\"text\":[9,6,263,5]}\n");
    assert_eq!(folder.sidx("overlap i q --format jsonl --min-len 2").ok(), "q:1\t4\t2\t0.500000\n");
    assert_eq!(folder.sidx("overlap i t --min-len 2").ok(), "t\t3\t3\t1.000000\n");
    folder.write("text", "{\"text\":\"words\"}\r\n");
    folder.sidx("overlap i text --format jsonl").fails(&["text"]);
    folder.sidx("overlap i text").fails(&["text", "ids"]);
    folder.sidx("overlap i t -i").fails(&["no case", "-i"]);
}

#[test]
fn the_rows_of_a_numpy_matrix_are_reported_but_cannot_be_kept() {
    let folder = Folder::indexed([5, 0, 6, 0], &["--alphabet", "u16"]);
    let header = b"{'descr': '|u1', 'fortran_order': False, 'shape': (2, 2)}\n";
    let start = [&b"\x93NUMPY\x01\x00"[..], &(header.len() as u16).to_le_bytes()].concat();
    folder.write("m", [&start[..], header, &[5, 6, 6, 5]].concat());
    let report = folder.sidx("overlap i m --min-len 2").ok();
    assert_eq!(report, "m:1\t2\t2\t1.000000\nm:2\t2\t0\t0.000000\n");
    folder.sidx("overlap i m --min-len 2 --keep-below 1").fails(&["NumPy", "JSON Lines"]);
}

#[test]
fn bad_flags_and_records_get_one_line() {
    let folder = Folder::indexed("the cat sat", &["--sample", "0"]);
    folder.sidx("overlap i t --min-len 0").fails(&["--min-len"]);
    for share in ["1.5", "-0.1", "NaN", "half"] {
        folder.sidx(&format!("overlap i t --keep-below {share}")).fails(&["0 to 1"]);
    }
    folder.sidx("overlap i t --sources 1").fails(&["count-only"]);
    folder.sidx("overlap i missing").fails(&["missing"]);

    folder.write("q", "{\"text\":\"cat\"}\nnot json\n{\"text\":\"dog\"}\n");
    let failed = folder.sidx("overlap i q --format jsonl --min-len 3");
    assert_eq!(failed.stdout, b"q:1\t3\t3\t1.000000\n");
    failed.fails(&["q"]);
    let skipped = folder.sidx("overlap i q --format jsonl --min-len 3 --skip-errors").notes(&["q"]);
    assert_eq!(skipped, "q:1\t3\t3\t1.000000\nq:3\t3\t0\t0.000000\n");
}

#[test]
fn records_get_the_normal_form_of_the_index_and_lose_a_byte_order_mark() {
    let folder = Folder::indexed("un café", &["--normalize", "nfc"]);
    folder.write("q", "\u{feff}un cafe\u{301}");
    assert_eq!(folder.sidx("overlap i q --min-len 8").ok(), "q\t8\t8\t1.000000\n");
}

#[test]
fn records_get_the_stronger_of_two_normal_forms() {
    for (stored, asked) in [("nfc", "nfkc"), ("nfkc", "nfc")] {
        let folder = Folder::indexed("fin café", &["--tree", "--normalize", stored]);
        folder.write("q", "\u{fb01}n cafe\u{301}");
        let run = |verb| folder.sidx(&format!("{verb} i q --min-len 9 --normalize {asked}")).ok();
        assert_eq!(run("overlap"), "q\t9\t9\t1.000000\n");
        assert_eq!(run("match"), "0\t9\t1\n");
    }
}

#[test]
fn a_line_from_a_pipe_is_answered_before_the_next_comes() {
    let folder = Folder::indexed("the cat sat", &[]);
    let arguments = ["overlap", "i", "-", "--format", "lines", "--min-len", "3"];
    let mut child = folder.command(&arguments).spawn().unwrap();
    let (mut input, output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let mut answers = BufReader::new(output).lines();
    for (line, share) in [("cat\n", "1.000000"), ("dog\n", "0.000000")] {
        input.write_all(line.as_bytes()).unwrap();
        assert!(answers.next().unwrap().unwrap().ends_with(share));
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn kept_records_are_json_only_if_they_were_read_as_json() {
    let folder = Folder::indexed_files(&TRAINING, &[]);
    folder.write("t", "{\"text\":\"a dog\"}\n");
    let keep =
        |format| folder.sidx(&format!("overlap i t --keep-below 1 --json --format {format}"));
    assert_eq!(keep("jsonl").json(), [json!({"text": "a dog"})]);
    keep("lines").fails(&["leave out --json"]);
}

#[test]
fn reads_of_either_strand_are_the_hosts_and_unknown_bases_are_not() {
    let folder = Folder::indexed(">host\nGATTACAggcttaacgNNNNNNNN\n", &["--tree"]);
    let read = |name: &str, bases: &str| format!("@{name}\n{bases}\n+\nIIIIIIII\n");
    let reads = [read("same", "TTACAGGC"), read("other", "gcctgtaa"), read("gap", "NNNNNNNN")];
    folder.write("r.fq", reads.concat());
    assert_eq!(folder.sidx("overlap i r.fq --keep-below 0.5").ok(), reads[2]);
    assert_eq!(
        folder.sidx("overlap i r.fq --keep-below 0.5 --one-strand").ok(),
        reads[1..].concat()
    );
    assert_eq!(
        folder.sidx("overlap i r.fq --sources 1 --json").json()[1]["spans"][0]["sources"],
        json!([{"document": "host", "document_number": 0, "offset": 2, "strand": "-"}])
    );
    assert_eq!(folder.sidx("match i r.fq --min-len 8").ok(), "same\t0\t8\t1\nother\t0\t8\t1\n");
    assert_eq!(folder.sidx("match i r.fq --min-len 8 --one-strand").ok(), "same\t0\t8\t1\n");

    // Lines are compared as they are written, but for their case.
    folder.write("lines", "ttacaggc\ngcctgtaa\nNNNNNNNN\n");
    assert_eq!(folder.sidx("overlap i lines --format lines --keep-below 1").ok(), "gcctgtaa\n");
    assert_eq!(folder.sidx("match i lines --min-len 8").ok(), "0\t8\t1\n18\t26\t1\n");
}

#[test]
fn proteins_and_text_have_no_strands() {
    for known in [">p\nMKVLWNNNNGATTACAEEHHQ\n", "NNNNGATTACA"] {
        let folder = Folder::indexed(known, &["--tree"]);
        folder.write("q.fa", ">a\nNNNNGATT\n>b\nTGTAATC\n");
        assert_eq!(folder.sidx("overlap i q.fa").ok(), "a\t8\t8\t1.000000\nb\t7\t0\t0.000000\n");
        assert_eq!(folder.sidx("match i q.fa --min-len 7").ok(), "a\t0\t8\t1\n");
    }
}

#[test]
fn the_fields_of_sources_are_shown() {
    let rows =
        "{\"text\":\"the cat sat\",\"url\":\"a.org\",\"n\":1}\n{\"text\":\"a cat ran\",\"n\":2}\n";
    let folder = Folder::indexed(rows, &[]);
    folder.write("q", "cat\ndog\n");
    let run = |more: &str| folder.sidx(&format!("overlap i q --format lines {more}"));
    assert_eq!(
        run("--sources 2 --show url --show n").ok(),
        "q:1\t3\t3\t1.000000\tt:1,t:2\ta.org,\t1,2\nq:2\t3\t0\t0.000000\t\t\t\n"
    );
    let sources = &run("--sources 2 --show url --json").json()[0]["spans"][0]["sources"];
    assert_eq!(
        [&sources[0]["meta"], &sources[1]["meta"]],
        [&json!({"url": "a.org"}), &json!({"url": null})]
    );
    run("--show url").fails(&["--sources"]);
    run("--sources 1 --show title").fails(&["title", "url"]);
}

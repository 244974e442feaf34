//! With no flags, every file is read as what it is.

use crate::support::Folder;

#[test]
fn bases_have_neither_line_breaks_nor_case() {
    let folder =
        Folder::indexed_files(&[("g.fa", ">c\nAAGAA\nTTCAA\nGAATTC\n>d\nAAGaattcAA\n")], &[]);
    assert_eq!(folder.sidx("count i GAATTC gaattc").ok(), "3\n3\n");
    assert_eq!(folder.sidx("count i gaattg --mismatches 1").ok(), "3\n");
    assert_eq!(folder.sidx("docs i --all aagaattcaa --none ttcaag").ok(), "d\n");
    assert_eq!(folder.sidx("next i gaatt").ok(), "3\tC\n");
    for pattern in ["-F gaattc", "ga+t[tu]c", "GAATTC"] {
        assert_eq!(folder.sidx(&format!("grep i -c {pattern}")).ok(), "c:1\nd:1\n");
    }
    assert_eq!(folder.sidx("extract i --doc d 2..9").ok(), "GaattcA");
    folder.sidx("merge --compact i -o i --shard-size 4").ok();
    assert_eq!(folder.sidx("extract i --region d:3-9").ok(), ">d:3-9\nGaattcA\n");
    assert_eq!(folder.sidx("count i gaattc").ok(), "3\n");

    // Beside other text, a pattern means what it says.
    folder.write("notes", "gaattc");
    folder.sidx("add i notes").ok();
    assert_eq!(folder.sidx("count i GAATTC gaattc").ok(), "3\n1\n");

    folder.sidx("build g.fa --upper -o i").ok();
    assert_eq!(folder.sidx("extract i --doc d").ok(), "AAGAATTCAA");
    folder.sidx("verify i --against g.fa").notes(&["ok (text only)"]);
}

#[test]
fn a_file_of_patterns_goes_by_its_name() {
    let folder = Folder::indexed("GAATTC >p", &[]);
    let fasta = ">p\nGAA\nTTC\n";
    ["p.fa", "p.txt"].iter().for_each(|name| folder.write(name, fasta));
    folder.write("p.jsonl", "{\"text\":\"GAAT\"}\n");
    folder.write("p.csv", "primer\nGAAT\n");
    assert_eq!(folder.sidx("count i -f p.fa").ok(), "p\t1\n");
    assert_eq!(folder.shell("gzip p.fa && sidx count i -f p.fa.gz -f p.jsonl").ok(), "p\t1\n1\n");
    assert_eq!(folder.sidx("grep i -o -f p.fa.gz").ok(), "GAATTC\n");
    for run in [folder.sidx("count i -f p.txt"), folder.pipe(fasta, &["count", "i"])] {
        assert!(run.stderr.is_empty());
        assert_eq!(run.ok(), "1\n1\n1\n");
    }
    folder.sidx("count i -f p.csv").fails(&["'text' is missing", "'primer'", "--field"]);
    assert_eq!(folder.sidx("count i -f p.csv --format lines").ok(), "0\n1\n");
}

#[test]
fn json_is_rows_if_it_has_a_text_and_otherwise_text() {
    let rows = [r#"{"text":"caf\u00e9"}"#, r#"{"text":"café"}"#];
    let long = format!(r#"{{"html":"{}","text":"café café"}}"#, "x".repeat(300_000));
    let forms = [rows.join("\n"), format!("[{}]", rows.join(",\n ")), rows.concat(), long + "\n"];
    for (form, name) in forms.iter().zip(["a.jsonl", "a.json", "a", "a.txt"]) {
        assert_eq!(Folder::indexed_files(&[(name, form)], &[]).sidx("count i café").ok(), "2\n");
    }
    let log = "{\"level\":\"error\"}\n{\"level\":\"info\",\"text\":\"x\"}\n";
    let files = [
        ("log.jsonl", log),
        ("settings.json", "{\n \"text\": \"x\"\n}"),
        ("t.csv", "text\nx\n"),
        ("quote.md", "> so\nwell\n"),
    ];
    let folder = Folder::indexed_files(&files, &[]);
    assert_eq!(folder.documents(), files.map(|(name, text)| format!("{name}={text}")));
    folder
        .sidx("build log.jsonl settings.json -o i --field level")
        .notes(&["; read 1 file as JSON Lines (level), 1 as text"]);
    folder.sidx("build quote.md -o i --field level").fails(&["no input is read as a table"]);
    folder.sidx("build log.jsonl -o i --id-field a --id-field b").fails(&["--show"]);
}

#[test]
fn a_null_or_absent_field_is_empty_unless_no_record_has_it() {
    let chat =
        r#"{"m":[{"content":"a"},{"content":[{"type":"image"},{"text":"b"},{"text":"c"}]}]}"#;
    let folder = Folder::indexed_files(
        &[("t", format!("{{}}\n{{\"m\":null}}\n{chat}\n"))],
        &["--field", "m.*.content"],
    );
    assert_eq!(folder.documents(), ["t:1=", "t:2=", "t:3=a\nb\nc"]);
    folder.sidx("build t -o i --field n").fails(&["t:1", "'n' is missing"]);
    folder.sidx("build t -o i --field m.*.content --field n").fails(&["'n' is missing"]);
    // No record is called clean for lack of its text.
    let run = folder.sidx("overlap i t --keep-below 0.5");
    assert!(run.stdout.is_empty());
    run.fails(&["'text' is missing"]);
}

#[test]
fn columns_are_named_in_any_case_or_by_number() {
    let folder = Folder::indexed_files(
        &[("t.csv", "ID;Body\n7;a, b\n8;c\n")],
        &["--field", "body", "--id-field", "id"],
    );
    assert_eq!(folder.documents(), ["7=a, b", "8=c"]);
    folder.sidx("build t.csv -o i --no-header --field 2").ok();
    assert_eq!(folder.documents(), ["t.csv:1=Body", "t.csv:2=a, b", "t.csv:3=c"]);
    assert_eq!(folder.sidx("docs i --all c --show 1").ok(), "t.csv:3\t8\n");
    folder.write("t.csv", "Body,BODY\na,b\n");
    folder.sidx("build t.csv -o i --field body").fails(&["several columns"]);
}

#[test]
fn an_encoding_is_named_by_the_mark_or_the_flag_and_never_guessed() {
    let folder = Folder::indexed_files(
        &[("a", "é".as_bytes()), ("b", b"\xe9"), ("c", b"\xef\xbb\xbf\xc3\xa9")],
        &["--encoding", "latin1"],
    );
    assert_eq!(folder.documents(), ["a=Ã©", "b=é", "c=\u{feff}é"]);
    // The second spelling of U+2252 in Shift_JIS would come back as the first.
    for (bytes, flags) in [
        (&b"\xff\xfe\x00\xd8"[..], ""),
        (b"\xff\xfe\0\0a\0\0\0", ""),
        (b"\x87\x90", " --encoding shift_jis"),
    ] {
        folder.write("odd", bytes);
        folder.sidx(&format!("build odd -o i{flags}")).fails(&["odd", "--raw"]);
    }
    folder.sidx("build odd -o i --encoding shift_jis --text-only").ok();
    assert_eq!(folder.documents(), ["odd=≒"]);
}

/// Megatron's `.idx` for 16-bit ids, with these lengths of sequences and starts of documents.
pub fn megatron_index(lengths: &[u32], starts: &[u64]) -> Vec<u8> {
    let offsets =
        lengths.iter().scan(0, |end, &len| Some(std::mem::replace(end, *end + 2 * u64::from(len))));
    let mut index = b"MMIDIDX\0\0\x01\0\0\0\0\0\0\0\x08".to_vec();
    index.extend([lengths.len(), starts.len()].map(usize::to_le_bytes).concat());
    index.extend(lengths.iter().flat_map(|len| len.to_le_bytes()));
    index.extend(offsets.chain(starts.iter().copied()).flat_map(u64::to_le_bytes));
    index
}

#[test]
fn megatron_is_read_as_its_index_says_and_comes_back() {
    let ids = |ids: &[u16]| Vec::from_iter(ids.iter().flat_map(|id| id.to_le_bytes()));
    let files =
        [("d.bin", ids(&[1, 2, 3, 4, 5, 6])), ("d.idx", megatron_index(&[1, 2, 3], &[0, 2, 3]))];
    let folder = Folder::indexed_files(&files, &[]);
    assert_eq!(folder.run(&["count", "i", "1 2 3", "3 4"]).ok(), "1\n0\n");
    folder.sidx("verify i --against d.bin d.idx").notes(&["i: ok\n"]);
    folder.sidx("extract i --to all").ok();
    assert!(files.iter().all(|(name, bytes)| folder.read(format!("all/{name}")) == *bytes));
    folder.sidx("extract i --to one --doc d.bin:2").ok();
    assert_eq!(
        [folder.read("one/d.bin"), folder.read("one/d.idx")],
        [ids(&[4, 5, 6]), megatron_index(&[3], &[0, 1])]
    );
    folder.sidx("build d.idx -o i").fails(&["name the .bin"]);
    folder.write("d.bin", ids(&[1, 2, 3]));
    folder.sidx("build d.bin -o i").fails(&["shorter than its .idx"]);
}

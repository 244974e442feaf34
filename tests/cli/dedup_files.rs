//! `dedup --to DIR/`, `--drop-above`, and the other fields of `--to FILE`.

use crate::defaults::megatron_index;
use crate::inputs::fixtures::fixture;
use crate::support::{Folder, utf16};

fn text(folder: &Folder, name: &str) -> String {
    String::from_utf8(folder.read(name)).unwrap()
}

/// What is left of one file, by windows of 8 unless `flags` say otherwise.
#[track_caller]
fn left(name: &str, bytes: impl AsRef<[u8]>, build: &[&str], flags: &str) -> Vec<u8> {
    let folder = Folder::indexed_files(&[(name, bytes)], build);
    folder.sidx(format!("dedup i --min-len 8 --to o/ {flags}").trim()).ok();
    folder.read(format!("o/{name}"))
}

#[track_caller]
fn check(name: &str, before: &str, build: &[&str], after: &str) {
    assert_eq!(String::from_utf8(left(name, before, build, "")).unwrap(), after);
}

fn ids(ids: &[u16]) -> Vec<u8> {
    ids.iter().flat_map(|id| id.to_le_bytes()).collect()
}

#[test]
fn records_keep_their_spelling_and_lose_only_their_repeats() {
    let rows = "{\"n\": 1, \"text\": \"red foxes run\"}\r\n{\"text\":\"\"}\n{\"text\":\"red foxes run\"}\n";
    let kept = "{\"n\": 1, \"text\": \"red foxes run\"}\r\n{\"text\":\"\"}\n";
    check("a.jsonl", rows, &[], kept);
    let array =
        r#"[{"text":"red foxes run"}, {"text":"red foxes run"}, {"text":"\u00e9,red foxes!"}]"#;
    check("a.json", array, &[], r#"[{"text":"red foxes run"}, {"text":"\u00e9,!"}]"#);
    let table = "n,text\n1,red foxes run\n2,red foxes run\n3,\"a, red foxes\"\n";
    check("a.csv", table, &["--field", "text"], "n,text\n1,red foxes run\n3,\"a, \"\n");
    check(
        "a",
        "red foxes\r\n\r\nred foxes\r\nred foxes!",
        &["--format", "lines"],
        "red foxes\r\n\r\n!",
    );
}

#[test]
fn a_cut_across_fields_leaves_each_its_own_text() {
    let rows = r#"{"q":"one\ntwo three","a":"four five","n":1}
{"q":"A:one\ntwo three","a":"four,\nsix","n":2}
"#;
    let kept = rows.replace(r#""A:one\ntwo three","a":"four,"#, r#""A-","a":","#);
    check("a.jsonl", &rows.replace("A:", "A-"), &["--field", "q", "--field", "a"], &kept);
    let chat = |texts: [&str; 3]| {
        let parts = texts.map(|text| format!(r#"{{"type":"text","text":"{text}"}}"#));
        format!("{{\"text\":[{}]}}\n", parts.join(","))
    };
    let first = chat(["be kind", "and brief", "hello"]);
    let (before, after) = (chat(["be kind", "and brief", "bye"]), chat(["", "", "bye"]));
    check("a.jsonl", &(first.clone() + &before), &["--field", "text"], &(first + &after));
}

#[test]
fn normalized_text_comes_back_as_it_was_spelled_around_the_cuts() {
    let flags = ["--format", "lines", "--normalize", "nfkc"];
    let first = "the \u{fb01}ne cafe\u{301} 1\n";
    let before = format!("{first}\u{b2}-the fine caf\u{e9}-e\u{301}\u{fb01}\n");
    check("a", &before, &flags, &format!("{first}\u{b2}--e\u{301}\u{fb01}\n"));
    // The sign becomes `(1)`, of which the last two characters are cut.
    check("a", "1) red foxes\n\u{2474} red foxes,\u{b2}\n", &flags, "1) red foxes\n(,\u{b2}\n");
}

#[test]
fn text_that_is_not_utf8_is_cut_in_its_exact_bytes() {
    let folder =
        Folder::indexed_files(&[("a", &b"red foxes run"[..]), ("b", b"\xff,red foxes!")], &[]);
    folder.sidx("dedup i --to all.jsonl").ok();
    folder.sidx("build all.jsonl --id-field id -o j").ok();
    folder.sidx("dedup j --min-len 8 --to o/").ok();
    folder.sidx("dedup j --min-len 8 --to k.jsonl").ok();
    let line = "{\"id\":\"b\",\"text\":\"\u{fffd},!\",\"text_base64\":\"/ywh\"}\n";
    assert!(text(&folder, "o/all.jsonl").ends_with(line));
    assert_eq!(text(&folder, "o/all.jsonl"), text(&folder, "k.jsonl"));
}

#[test]
fn bases_keep_their_case_their_widths_and_their_qualities() {
    let shared = "GATTACAGGCTTAACGTCCATGCAAGTCCGATAGCTAGGATCCGTTAAGCTTGACCTAGGCATTGCAGTC";
    let (head, tail) = ("c".repeat(5) + &"aCGt".repeat(9), "Tg".repeat(20));
    let lines = |text: &str| {
        String::from_iter(
            text.as_bytes().chunks(50).map(|it| str::from_utf8(it).unwrap().to_owned() + "\n"),
        )
    };
    let (long, short) = (format!("{head}{}{tail}", shared.to_lowercase()), format!("{head}{tail}"));
    let fasta = |bases: &str| format!(">a\n{shared}\n>b one\n{}", lines(bases));
    let left =
        |name, bytes: String| String::from_utf8(left(name, bytes, &[], "--min-len 60")).unwrap();
    assert_eq!(left("a.fa", fasta(&long) + ">c\n" + shared), fasta(&short));

    let first = format!("@a\n{shared}\n+\n{}\n", "I".repeat(70));
    let qualities = |cut| "A".repeat(41) + &"B".repeat(cut) + &"@".repeat(40);
    let fastq =
        |bases: &str, cut| format!("{first}@b one\n{}+b\n{}", lines(bases), lines(&qualities(cut)));
    assert_eq!(left("a.fq", fastq(&long, 70)), fastq(&short, 0));
    let folder = Folder::indexed(fastq(&long, 70), &[]);
    folder.sidx("dedup i --min-len 60 --to k").ok();
    let fields = format!(r#""text":"{short}","description":"one","quality":"{}"}}"#, qualities(0));
    assert!(text(&folder, "k").trim_end().ends_with(&fields));
}

#[test]
fn ids_keep_their_separators_their_sequences_and_their_shape() {
    let flags = ["--alphabet", "u16", "--separator", "0"];
    let raw = ids(&[1, 2, 3, 0, 1, 2, 3, 0, 0, 4, 1, 2, 3, 0, 1, 2]);
    assert_eq!(left("a", raw, &flags, "--min-len 2"), ids(&[1, 2, 3, 0, 0, 4, 0]));
    let rows = "{\"a\":[1,2,3],\"b\":[]}\n{\"a\":[1,2,0,7],\"b\":[8, 0,1,2,0,9]}\n";
    let fields = [&flags[..], &["--field", "a", "--field", "b"]].concat();
    let kept = b"{\"a\":[1,2,3],\"b\":[]}\n{\"a\":[7],\"b\":[8,0,9]}\n";
    assert_eq!(left("a.jsonl", rows, &fields, "--min-len 2"), kept);

    let data = ids(&[1, 2, 3, 4, 1, 2, 3, 4, 7, 1, 2, 3, 4, 8, 9]);
    let files = [("d.bin", data), ("d.idx", megatron_index(&[4, 4, 2, 2, 3], &[0, 1, 2, 5]))];
    let folder = Folder::indexed_files(&files, &[]);
    folder.sidx("dedup i --min-len 3 --to o/").ok();
    assert_eq!(folder.read("o/d.bin"), ids(&[1, 2, 3, 4, 7, 8, 9]));
    assert_eq!(folder.read("o/d.idx"), megatron_index(&[4, 1, 2], &[0, 1, 3]));
}

#[test]
fn what_cannot_be_cut_is_refused_before_the_work() {
    let (nested, single) = (br#"{"text":[[1,2],[3]]}"#.to_vec(), br#"{"text":5,"n":1}"#.to_vec());
    for (name, bytes, flags, cause) in [
        ("a.npy", fixture("matrix.npy"), &["--alphabet", "u16"][..], "matrix"),
        ("a.xml", b"<a>red foxes</a>".into(), &["--format", "xml"], "XML"),
        ("a.jsonl", nested, &["--alphabet", "u16", "--field", "text"], "flat lists"),
        ("b.jsonl", single, &["--alphabet", "u16", "--field", "text"], "flat lists"),
    ] {
        let folder = Folder::indexed_files(&[(name, &bytes)], flags);
        folder.sidx("dedup i --to o/").fails(&[name, cause, "--drop-above"]);
        assert_eq!(folder.names(), [name, "i"]);
        folder.sidx("dedup i --to o/ --drop-above 0.5").ok();
        assert_eq!(folder.read(format!("o/{name}")), bytes);
        folder.sidx("dedup i --to k").ok();
        assert_eq!(text(&folder, "k").contains("\"n\":1"), name == "b.jsonl");
    }
    let folder = Folder::indexed(fixture("matrix.npy"), &["--alphabet", "u16", "--separator", "0"]);
    folder.sidx("dedup i --to o/ --drop-above 0.5").fails(&["matrix", "JSON Lines"]);
    let folder = Folder::indexed("a\nb\n", &["--format", "lines", "--text-only"]);
    folder.sidx("dedup i --to o/").fails(&["only the text", "--text-only", "JSON Lines"]);
}

#[test]
fn whole_files_keep_their_packing_and_encoding_and_an_emptied_one_is_gone() {
    let wide = |text: &str| utf16(&format!("\u{feff}{text}"), u16::to_le_bytes);
    let files = [
        ("a", "red foxes run\n".into()),
        ("b", "red foxes run\n".into()),
        ("c", Vec::new()),
        ("w", wide("red foxes!")),
    ];
    for flags in [&[][..], &["--text-only"]] {
        let folder = Folder::indexed_files(&files[..3], flags);
        folder.write("o/b", "from an earlier run");
        folder.sidx("dedup i --min-len 8 --to o").fails(&["o/b", "--force"]);
        assert!(!folder.path("o/a").exists());
        folder.sidx("dedup i --min-len 8 --to o --force").notes(&["1 of 3 documents"]);
        assert_eq!([folder.read("o/a"), folder.read("o/c")], [files[0].1.clone(), Vec::new()]);
        assert!(!folder.path("o/b").exists());
    }
    let folder = Folder::indexed_files(&files, &[]);
    folder.sidx("dedup i --min-len 8 --to o/").ok();
    assert_eq!(folder.read("o/w"), wide("!"));
    let packed = left("a.jsonl.gz", fixture("ordinary/rows.jsonl.gz"), &[], "");
    assert!(packed.starts_with(b"\x1f\x8b"));

    // Space and punctuation are no symbols, so nothing is left of these.
    for (alphabet, copy) in [("words", " red  foxes\n"), ("terms", "\"Red foxes!\"\n")] {
        let folder = Folder::indexed_files(
            &[("a", "red foxes run"), ("b", copy)],
            &["--alphabet", alphabet],
        );
        folder.sidx("dedup i --min-len 2 --to o/").ok();
        assert!(folder.path("o/a").exists() && !folder.path("o/b").exists());
    }
}

#[test]
fn drop_above_cuts_nothing_and_drops_what_is_mostly_repeated() {
    let folder =
        Folder::indexed("red foxes\nred foxes,12345678\nred foxes;\n\n", &["--format", "lines"]);
    let stretches = folder.sidx("dedup i --min-len 8").ok();
    for (share, kept) in [("0.5", "red foxes\nred foxes,12345678\n\n"), ("0.49", "red foxes\n\n")] {
        let run = |to| {
            folder.sidx(&format!("dedup i --min-len 8 --drop-above {share} --force --to {to}"))
        };
        assert_eq!(run("o/").notes(&["dropped", "of 4 documents"]), stretches);
        assert_eq!(text(&folder, "o/t"), kept);
        run("k").ok();
        let lines = text(&folder, "k");
        let texts = lines.lines().map(|it| it.rsplit('"').nth(1).unwrap());
        assert!(texts.eq(kept.lines()));
    }
    folder.sidx("dedup i --drop-above 1.5").fails(&["--drop-above"]);
}

#[test]
fn the_file_has_every_other_field() {
    let rows = r#"{"id":7,"body":"a","text":"t","record_text":null,"file":"f","m":{"x":[1]}}
{"m":{"body":"b","y":2},"body":"c"}
"#;
    let folder =
        Folder::indexed(rows, &["--format", "jsonl", "--field", "body", "--field", "m.body"]);
    folder.sidx("dedup i --to k").notes(&["'id' is written as 'record_id'"]);
    let kept = r#"{"id":"t:1","text":"a\n","record_id":7,"record_record_text":"t","record_text":null,"file":"f","m":{"x":[1]}}
{"id":"t:2","text":"c\nb","m":{"body":"","y":2}}
"#;
    assert_eq!(text(&folder, "k"), kept);
    let folder = Folder::indexed(
        b"id,text,n\n7,a,\xff\n",
        &["--format", "csv", "--id-field", "id", "--raw"],
    );
    folder.sidx("dedup i --to k").ok();
    assert_eq!(
        text(&folder, "k"),
        "{\"id\":\"7\",\"text\":\"a\",\"n\":\"\u{fffd}\",\"n_base64\":\"/w==\"}\n"
    );
}

#[test]
#[cfg(unix)]
fn no_input_is_replaced_and_the_files_are_as_private_as_the_index() {
    let folder = Folder::new();
    folder.write("d/a", "red foxes run");
    folder.write("d/b", "red foxes run, twice");
    folder.shell("sidx build -q d -o i && mkdir -p far/away && cp i far/away && ln -s d link").ok();
    for (to, cause) in [(".", "input"), ("d/new/", "inside"), ("link/", "inside"), ("d/b", "input")]
    {
        folder.sidx(&format!("dedup i --min-len 8 --force --to {to}")).fails(&[cause]);
    }
    // From here, the paths that the index has lead nowhere.
    folder.shell("cd far/away && sidx dedup i --min-len 8 --force --to ../..").fails(&["input"]);
    folder
        .shell("mkdir -p x/d && cp i x/d/a && sidx dedup x/d/a --force --to x")
        .fails(&["the index"]);
    folder.sidx("dedup i --temp-dir missing").fails(&["missing", "--temp-dir"]);
    assert_eq!((text(&folder, "d/b").len(), folder.path("d/new").exists()), (20, false));
    let script =
        "chmod 600 i && sidx dedup -q i --to o/ && sidx dedup -q i --to o --force && ls -ld o";
    assert!(folder.shell(script).ok().starts_with("drwx------"));
}

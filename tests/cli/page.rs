//! `overlap --html`.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;

use serde_json::{Value, json};

use crate::support::{Folder, prose};

const COPIED: &str = "the heights are measured from chart datum, a level so low that the tide";

fn page(folder: &Folder) -> String {
    String::from_utf8(folder.read("p.html")).unwrap()
}

#[track_caller]
fn assert_holds(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no {part:?} in {text}"));
}

/// What `probe.html` finds in `p.html`, once Chromium has laid that out in a narrow frame.
fn in_browser(folder: &Folder) -> Value {
    folder.write("probe.html", include_str!("page_probe.html"));
    let is_root = folder.path("probe.html").metadata().unwrap().uid() == 0;
    let sandbox = if is_root { "--no-sandbox" } else { "" };
    let script = format!(
        "HOME=$PWD chromium {sandbox} --headless --disable-gpu --disable-quic --no-first-run \
         --disable-background-networking --disable-component-update --disable-sync \
         --host-resolver-rules='MAP * ~NOTFOUND' --user-data-dir=profile \
         --allow-file-access-from-files --dump-dom \"file://$PWD/probe.html\""
    );
    let dom = folder.shell(&script).ok();
    let found = dom.split_once("<output>").and_then(|it| it.1.split_once("</output>"));
    serde_json::from_str(found.unwrap().0).unwrap()
}

#[test]
fn in_a_browser_the_data_stays_text_and_fits_a_narrow_window() {
    let markup = |tag: &str| format!("\"'><img src=x.png onerror=document.write(1)><{tag}>&amp;");
    let [name, field, source, record, file] = ["u", "i", "em", "s", "q"].map(markup);
    let text = format!("</mark></style><script>document.write(2)</script><!-- {COPIED}");
    let long = "W".repeat(400);
    let folder = Folder::new();
    let held = json!({"id": source, "<u>": field, "long": long, "text": format!("{text}{long}")});
    folder.write("train.jsonl", held.to_string());
    let index = format!("{name}.sidx");
    folder.run(&["build", "train.jsonl", "--id-field", "id", "-o", &index]).ok();
    let asked = [
        json!({"id": record, "text": format!("\u{202e}\0\u{1b}[2J {text}")}),
        json!({"id": format!("\u{2067}\n{long}"), "text": format!("{long}{}", "M".repeat(900))}),
    ];
    folder.write(format!("in/{file}{}.jsonl", &long[..150]), format!("{}\n{}", asked[0], asked[1]));
    folder.write(OsStr::from_bytes(b"in/\xff.txt"), [b"\xfe\xc3 ", COPIED.as_bytes()].concat());
    let flags = ["--id-field", "id", "--show", "<u>", "--show", "long", "--html", "p.html"];
    folder.run(&[&["overlap", &index, "in"], &flags[..]].concat()).ok();

    let found = in_browser(&folder);
    let shown = found["text"].as_str().unwrap();
    assert_holds(shown, &[&name, &field, &source, &record, &file, &text]);
    assert_holds(
        shown,
        &[r"\xe2\x80\xae\x00\x1b[2J", r"\xe2\x81\xa7\n", r"in/\xff.txt", r"\xfe\xc3 "],
    );
    assert!(found["marks"].as_array().unwrap().contains(&json!(text)));
    let elements = "article b bdi blockquote body dd div dl dt footer h1 h2 h3 head header html li \
                    main mark meta ol p span style sup table tbody td th thead title tr";
    assert_eq!(found["elements"], elements);
    assert_eq!(found["attributes"], "charset class content data-n dir http-equiv lang name style");
    assert_eq!([&found["requests"], &found["overflowing"]], [&json!([]); 2]);
    assert_eq!(found["ranScript"], false);
}

#[test]
fn the_page_has_the_totals_and_the_sources_beside_any_other_output() {
    let folder = Folder::indexed(format!("Before. {COPIED} After."), &["--alphabet", "words"]);
    let respaced = COPIED.to_uppercase().replace(' ', "   ");
    folder.write("in/a", format!("x {respaced} y\nnothing of the kind\n"));
    folder.write("in/b", "clean\n");
    for flags in ["", " --keep-below 0.5", " --to clean --force", " --json --sources 2"] {
        let line = format!("overlap i in --format lines -i{flags}");
        assert_eq!(folder.sidx(&format!("{line} --html p.html")).ok(), folder.sidx(&line).ok());
        let marks = [&respaced, COPIED].map(|it| format!("<mark>{it}</mark>"));
        assert_holds(
            &page(&folder),
            &[&marks[0], &marks[1], "13 words, in any case", "at offset 8 "],
        );
        assert_holds(&page(&folder), &["in/a</bdi><td>2<td>1<td>", "All files<td>3<td>1<td>"]);
    }
    folder.sidx("overlap i in/b --html p.html -q").not_found();
    assert_holds(&page(&folder), &["No record overlaps"]);
    folder.sidx("build t --sample 0 -o counting").ok();
    folder.sidx("overlap counting t --html p.html").ok();
    assert_holds(&page(&folder), &["count-only", "<mark>Before."]);
}

#[test]
fn each_mate_has_its_totals_and_each_piece_its_source() {
    let files = [("x", "one two three four"), ("y", "three four five six")];
    let folder = Folder::indexed_files(&files, &["--alphabet", "terms"]);
    folder.write("a", "clean\nclean too\n");
    folder.write("b", "“One, two, three, four, five, six?”\nclean\n");
    folder
        .sidx("overlap i a b --format lines --min-len 3 --paired --to out --html out/p.html")
        .ok();
    let page = String::from_utf8(folder.read("out/p.html")).unwrap();
    assert_holds(&page, &[">a</bdi><td>2<td>0<td>", ">b</bdi><td>2<td>1<td>", "3 terms"]);
    assert_holds(&page, &["<mark>“</mark>", "<mark>?”</mark>", "<mark>one two three four</mark>"]);
    assert_holds(&page, &["<b><bdi>x</bdi>", "<b><bdi>y</bdi>", "data-n=\"2\""]);
}

#[test]
fn ids_are_numbers_and_reads_have_their_strand() {
    let folder = Folder::new();
    folder.write("t.jsonl", r#"{"text": [1, 15420, 60, 300, 2]}"#);
    folder.write("q.jsonl", r#"{"text": [9, 15420, 60, 300]}"#);
    folder.sidx("build t.jsonl --alphabet u16 -o ids").ok();
    folder.sidx("overlap ids q.jsonl --min-len 3 --html p.html").ok();
    assert_holds(&page(&folder), &["1 <mark>15420 60 300 </mark>2", "3 of 4 ids"]);
    folder.write("host.fa", ">host\nGATTACAGGCTTAACG\n");
    folder.write("reads.fa", ">read\nGCCTGTAA\n");
    folder.sidx("build host.fa -o host").ok();
    folder.sidx("overlap host reads.fa --html p.html").ok();
    assert_holds(&page(&folder), &["at offset 2, − strand", "GA<mark>TTACAGGC</mark>TTAACG"]);
}

#[test]
fn the_page_stays_small_for_many_files_and_records_and_for_a_long_one() {
    let text = prose(300_000);
    let folder = Folder::indexed(&text, &[]);
    for number in 0..1010 {
        let line = format!("{number} {}\n", "harpoon the sea".repeat(number % 2));
        folder.write(format!("in/{number}"), line.repeat(3));
    }
    folder.write("in/long", text.split(|&it| it == b'\n').collect::<Vec<_>>().join(&b'#'));
    folder.sidx("overlap i in --format lines --min-len 15 --html p.html").ok();
    let parts = ["11 other files<td>33<td>0", "worst 100 of the 1,516", "1,416 more records"];
    assert_holds(&page(&folder), &parts);
    assert!(page(&folder).len() < 300_000);
    folder.sidx("overlap i t in/long --html p.html").ok();
    assert!(page(&folder).len() < 30_000);
}

#[test]
fn a_page_replaces_only_a_page_and_never_an_input_or_the_index() {
    let folder = Folder::indexed(COPIED, &[]);
    folder.write("in/a", COPIED);
    folder.write("p.html", "mine");
    folder.sidx("overlap i in --html p.html").fails(&["p.html", "exists", "--force"]);
    folder.sidx("overlap i in --html p.html --force").ok();
    let before = page(&folder);
    folder.sidx("overlap i in absent --html p.html").fails(&["absent"]);
    folder.sidx("overlap i in --html i --force").fails(&["the index"]);
    folder.sidx("overlap i in --html in/a --force").fails(&["an input"]);
    folder.sidx("overlap i p.html --html p.html").fails(&["an input"]);
    folder.shell("sidx overlap i - --html p.html < p.html").fails(&["an input"]);
    folder
        .pipe("in/a", &["overlap", "i", "--files-from=-", "--html=in/a", "--force"])
        .fails(&["an input"]);
    folder.sidx("overlap i in --html p.html --show absent").fails(&["absent"]);
    assert_eq!((page(&folder), folder.read("in/a")), (before, COPIED.into()));
    assert_eq!(folder.names(), ["i", "in", "p.html", "t"]);
}

#[test]
fn a_page_is_as_private_as_the_index_and_the_inputs() {
    let folder = Folder::indexed(COPIED, &[]);
    folder.shell("chmod 644 i t; cp t q; tar cf q.tar q; chmod 640 q q.tar").ok();
    for (line, mode) in [
        ("sidx overlap i t", 0o644),
        ("cat q | sidx overlap i -", 0o644),
        ("sidx overlap i t q", 0o640),
        ("sidx overlap i - < q", 0o640),
        ("sidx overlap i q.tar", 0o640),
        ("chmod 600 i; sidx overlap i t", 0o600),
    ] {
        folder.shell(&format!("umask 022; rm -f p.html; {line} --html p.html")).ok();
        assert_eq!(folder.path("p.html").metadata().unwrap().mode() & 0o777, mode, "{line}");
    }
}

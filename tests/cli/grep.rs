//! `sidx grep`, `-i` and `--with-text` through the binary.

use serde_json::json;

use crate::support::{Folder, Run};

const POEM: &str = "one cat\ntwo Cats\nthree\nfour\nfive\nconcat cat\nseven";

fn poems() -> Folder {
    Folder::indexed_files(&[("a.txt", POEM), ("d/b.c", "dog\n"), ("d/e/c.txt", "cat\n")], &[])
}

/// Runs `sidx grep i FLAGS` by each strategy, and checks that they agree.
#[track_caller]
fn grep(folder: &Folder, flags: &[&str]) -> Run {
    let run = folder.run(&[&["grep", "i"], flags].concat());
    for strategy in ["literal", "automaton"] {
        let forced = folder.run(&[&["grep", "i", "--strategy", strategy], flags].concat());
        assert_eq!((&forced.stdout, forced.status), (&run.stdout, run.status), "{strategy}");
    }
    run
}

#[test]
fn flags_print_what_grep_prints() {
    let folder = Folder::indexed(POEM, &[]);
    for (flags, expected) in [
        (&["cat"][..], "one cat\nconcat cat\n"),
        (&["-n", "^(t|s)"], "2:two Cats\n3:three\n7:seven\n"),
        (&["-ic", "CAT"], "3\n"),
        (&["-wob", "cat"], "4:cat\n40:cat\n"),
        (&["-Hnb", "-x", "f..r"], "t:4:23:four\n"),
        (&["-v", "[ae]"], "four\n"),
        (&["-m1", "--regexp=cat"], "one cat\n"),
        (&["-oF", "-e", "con", "-e", "concat", "-e", "t.o"], "concat\n"),
        (&["-rsaE", "four\nfive"], "four\nfive\n"),
        (&["--hex", "666f"], "four\n"),
        (&["-n", "-A1", "cat"], "1:one cat\n2-two Cats\n--\n6:concat cat\n7-seven\n"),
        (&["-B2", "--no-group-separator", "cat"], "one cat\nfour\nfive\nconcat cat\n"),
        (&["-C0", "--group-separator", "==", "cat"], "one cat\n==\nconcat cat\n"),
        (&["-C9", "-A0", "three"], "one cat\ntwo Cats\nthree\n"),
        (&["-nim1", "-A1", "cat"], "1:one cat\n2-two Cats\n"),
        (&["-o", "-C1", "one|seven"], "one\n--\nseven\n"),
        (&["-o", "x*"], ""),
        (&["-q", "cat"], ""),
    ] {
        assert_eq!(grep(&folder, flags).ok(), expected, "{flags:?}");
    }
    assert_eq!(grep(&folder, &["-c", "bird"]).not_found(), "0\n");
    assert_eq!(grep(&folder, &["-q", "bird"]).not_found(), "");
    assert_eq!(grep(&folder, &["-m0", "cat"]).not_found(), "");
    assert!(folder.run(&["grep", "--help"]).ok().contains("Examples:"));
}

#[test]
fn a_cr_or_a_byte_order_mark_is_seen_however_it_is_spelled_out() {
    let folder = Folder::indexed("one\r\ntwo x\nthree\n", &[]);
    for (flags, expected) in [
        (&[r"\r|x"][..], "one\r\ntwo x\n"),
        (&[r"[x\x0d]$"], "one\r\ntwo x\n"),
        (&["-F", "-e", "\r", "-e", "x"], "one\r\ntwo x\n"),
        (&["-G", "[x\r]"], "one\r\ntwo x\n"),
        (&[r"[^\r]$"], "two x\nthree\n"),
        (&[r"e$|\\r"], "one\r\nthree\n"),
        (&[r"\s|[[:cntrl:]]"], "two x\n"),
    ] {
        assert_eq!(grep(&folder, flags).ok(), expected, "{flags:?}");
    }
    let folder = Folder::indexed("\u{feff}one\nx\n", &[]);
    assert_eq!(grep(&folder, &["-c", r"\x{feff}|x"]).ok(), "2\n");
}

#[test]
fn a_byte_outside_utf8_is_itself_inside_brackets() {
    let folder = Folder::indexed(b"caf\xe9\nplain\n\\\n", &[]);
    let patterns: [(&[u8], &str); 4] = [
        (b"[\xe8\xe9]", "1\n"),
        (b"[a-f][\x80-\xff]$", "1\n"),
        (b"[\\\xe9]", "2\n"),
        (b"a[^\xe9][^\xe9]", "1\n"),
    ];
    for (pattern, count) in patterns {
        folder.write("p", pattern);
        for syntax in ["-E", "-G"] {
            let run = grep(&folder, &[syntax, "-cf", "p"]);
            assert_eq!(run.ok(), count, "{syntax} {}", pattern.escape_ascii());
        }
    }
    folder.write("p", b"[\xc3\xa9\xff]");
    assert_eq!(grep(&folder, &["-f", "p"]).status, Some(2));
}

#[test]
fn several_documents_are_named() {
    let folder = poems();
    for (flags, expected) in [
        (&["-m1", "cat"][..], "a.txt:one cat\nd/e/c.txt:cat\n"),
        (&["-h", "^cat|dog"], "dog\ncat\n"),
        (&["-c", "cat"], "a.txt:2\nd/b.c:0\nd/e/c.txt:1\n"),
        (&["-l", "cat"], "a.txt\nd/e/c.txt\n"),
        (&["-lZ", "cat"], "a.txt\0d/e/c.txt\0"),
        (&["-L", "cat"], "d/b.c\n"),
        (&["-B1", "seven|dog"], "a.txt-concat cat\na.txt:seven\n--\nd/b.c:dog\n"),
        (&["-c", "--include", "*.txt", "dog|cat"], "a.txt:2\nd/e/c.txt:1\n"),
        (&["-l", "--exclude", "a.*", "--exclude-dir", "e", "."], "d/b.c\n"),
    ] {
        assert_eq!(grep(&folder, flags).ok(), expected, "{flags:?}");
    }
    grep(&folder, &["sevendog"]).not_found();
}

#[test]
fn patterns_come_from_files_and_pipes() {
    let folder = Folder::indexed(POEM, &[]);
    folder.write("p", "\u{feff}^fo\r\n\r\nthr.e\r\n");
    folder.write("none", "");
    assert_eq!(grep(&folder, &["-f", "p", "-e", "seven"]).ok(), "three\nfour\nseven\n");
    assert_eq!(folder.pipe("five\n", &["grep", "i"]).ok(), "five\n");
    grep(&folder, &["-f", "none"]).not_found();
}

#[test]
fn a_pattern_file_may_have_any_line_ends() {
    let folder = Folder::indexed(POEM, &[]);
    folder.write("p", "three\nfour\n");
    let expected = grep(&folder, &["-f", "p"]).ok();
    for file in ["three\rfour\r", "three\r\nfour"] {
        folder.write("p", file);
        assert_eq!(grep(&folder, &["-f", "p"]).ok(), expected, "{file:?}");
    }
}

#[test]
fn json_and_colour_mark_the_matches() {
    let folder = poems();
    let line = |number, offset, text: &str, context, matches| {
        json!({"document": "a.txt", "line_number": number, "offset": offset,
            "end": offset + text.len(), "text": text, "context": context, "matches": matches})
    };
    assert_eq!(
        grep(&folder, &["--json", "-A1", "con|t c"]).json(),
        [
            line(6, 33, "concat cat", false, json!([[33, 36], [38, 41]])),
            line(7, 44, "seven", true, json!([]))
        ]
    );
    assert_eq!(
        grep(&folder, &["--json", "-o", "og"]).json(),
        [json!({"document": "d/b.c", "line_number": 1, "offset": 1, "end": 3, "text": "og"})]
    );
    assert_eq!(grep(&folder, &["--json", "-l", "dog"]).json(), [json!({"document": "d/b.c"})]);
    assert_eq!(
        grep(&folder, &["--json", "-c", "dog"]).json()[1],
        json!({"document": "d/b.c", "count": 1})
    );
    assert_eq!(
        grep(&folder, &["--color", "always", "-hn", "do"]).ok(),
        "\x1b[32m1\x1b[0m\x1b[36m:\x1b[0m\x1b[1;31mdo\x1b[0mg\n"
    );
    assert_eq!(
        folder.run(&["grep", "i", "--json", "--explain", "."]).json()[0]["strategy"],
        "scan"
    );
}

#[test]
fn line_ends_and_byte_order_marks_are_unseen_unless_spelled_out() {
    let crlf = Folder::indexed("one\r\ntwo\r\nlone\rx\n", &[]);
    assert_eq!(grep(&crlf, &["-c", "one$"]).ok(), "1\n");
    assert_eq!(grep(&crlf, &["-x", "t.."]).ok(), "two\r\n");
    assert_eq!(grep(&crlf, &["-c", r"\r$"]).ok(), "2\n");
    grep(&crlf, &[r"\s$"]).not_found();
    let marked = Folder::indexed("\u{feff}foo\n\u{feff}foo", &[]);
    assert_eq!(grep(&marked, &["-n", "^foo"]).ok(), "1:\u{feff}foo\n");
    assert_eq!(grep(&marked, &["-c", r"^\x{feff}"]).ok(), "2\n");
}

#[cfg(unix)]
#[test]
fn bytes_outside_utf8_are_patterns_and_text() {
    let folder = Folder::indexed(b"caf\xe9\0x\ncafe\n", &[]);
    assert_eq!(folder.shell(r#"sidx grep i "$(printf '^caf\351')""#).bytes(), b"caf\xe9\0x\n");
    assert_eq!(grep(&folder, &["--json", "x$"]).json()[0]["text_base64"], "Y2Fm6QB4");
}

#[test]
fn a_gap_between_literals_costs_no_more_than_a_scan() {
    let text = "the world is wide, and all say hello\nhello to another world\n".repeat(300);
    let folder = Folder::indexed(text + "worldhello\n", &[]);
    assert_eq!(grep(&folder, &["-c", "world.{1,160}hello"]).ok(), "300\n");
    let plan = &folder.run(&["grep", "i", "--json", "--explain", "world.{1,160}hello"]).json()[0];
    assert!(plan["candidates"].as_u64() <= plan["break_even"].as_u64(), "{plan}");
}

#[cfg(unix)]
#[test]
fn a_closed_pipe_ends_the_search_silently() {
    let run = Folder::indexed("a\n".repeat(200_000), &[]).shell("sidx grep i -n a | head -1");
    assert_eq!(run.stderr, "");
    assert_eq!(run.ok(), "1:a\n");
}

#[test]
fn bad_requests_get_one_line() {
    let folder = poems();
    grep(&folder, &["a(b"]).fails(&["a(b", "unclosed group", "-F"]);
    grep(&folder, &[""]).fails(&["empty"]);
    grep(&folder, &[r"a\nb"]).fails(&["line feed", "locate"]);
    grep(&folder, &[r"(\w{1000}){1000}"]).fails(&["too large", "limit"]);
    grep(&folder, &["-f", "missing"]).fails(&["missing"]);
    grep(&folder, &["--include", "[", "a"]).fails(&["glob"]);
    let ids = Folder::indexed(b"a\0b\0", &["--alphabet", "u16"]);
    grep(&ids, &["a"]).fails(&["i: ", "u16", "locate"]);
    ids.run(&["count", "i", "-i", "97"]).fails(&["u16", "-i"]);
}

#[test]
fn case_is_ignored_in_every_alphabet_of_text() {
    for alphabet in ["bytes", "chars", "words"] {
        let folder = Folder::indexed("ÉCOLE école", &["--alphabet", alphabet]);
        assert_eq!(folder.run(&["locate", "i", "-i", "école"]).ok(), "0\n7\n");
        assert_eq!(grep(&folder, &["-iob", "école"]).ok(), "0:ÉCOLE\n7:école\n");
    }
    let count = |alphabet, flags: &[&str]| {
        let folder = Folder::indexed("Cat cat concat", &["--alphabet", alphabet]);
        folder.run(&[&["count", "i", "cat"], flags].concat()).ok()
    };
    assert_eq!([count("bytes", &[]), count("words", &[])], ["2\n", "1\n"]);
    assert_eq!([count("bytes", &["-i"]), count("words", &["-i"])], ["3\n", "2\n"]);
}

#[test]
fn stored_text_changes_no_answer() {
    let text: String = (0..30_000).map(|number| format!("line {number}\n")).collect();
    let folder = Folder::indexed_files(&[("t", &text[..]), ("u", "end")], &["--with-text"]);
    assert_eq!(folder.run(&["extract", "i"]).ok(), format!("{text}end"));
    assert_eq!(folder.run(&["extract", "i", "--doc", "t", "65530+12"]).ok(), text[65530..65542]);
    assert!(folder.run(&["locate", "i", "29999", "-C", "3"]).ok().ends_with("\tne 29999\\n\n"));
    assert_eq!(grep(&folder, &["-n", "e 2999[9]|end"]).ok(), "t:30000:line 29999\nu:1:end\n");
}

#[test]
fn json_of_a_line_that_is_longer_than_the_buffer_is_whole() {
    use base64::prelude::{BASE64_STANDARD, Engine};
    let line = ["é\"中".repeat(50_000).as_bytes(), b"\xff"].concat();
    let found = grep(&Folder::indexed(&line, &["--raw"]), &["-a", "--json", "中"]).json().remove(0);
    assert_eq!(found["text"], *String::from_utf8_lossy(&line));
    assert_eq!(found["text_base64"], BASE64_STANDARD.encode(&line));
    assert_eq!(
        found["matches"],
        json!(Vec::from_iter((0..50_000).map(|it| [6 * it + 3, 6 * it + 6])))
    );
}

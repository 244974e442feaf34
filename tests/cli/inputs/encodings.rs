//! UTF-16, `--encoding`, and text that is not UTF-8.

use crate::support::{Folder, utf16};

#[test]
fn marked_utf16_becomes_utf8() {
    let text = "é𝄞 test\r\n".repeat(20_000);
    for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        for flags in [&[][..], &["--encoding", "latin1"]] {
            let folder = Folder::indexed(utf16(&text, to_bytes), flags);
            assert!(folder.sidx("extract i").ok() == text);
        }
    }
}

#[test]
fn a_named_encoding_is_converted() {
    for (label, bytes, text) in [
        ("latin-1", &b"caf\xe9"[..], "café"),
        ("Shift-JIS", b"\x93\xfa\x96\x7b", "日本"),
        ("utf16", b"a\0b\0", "ab"),
        ("utf-8", b"\xef\xbb\xbfab", "ab"),
    ] {
        assert_eq!(Folder::indexed(bytes, &["--encoding", label]).sidx("extract i").ok(), text);
    }
}

#[test]
fn other_bytes_are_kept_with_a_note() {
    let folder = Folder::new();
    for (bytes, advice) in [
        (&b"caf\xe9"[..], "--encoding NAME"),
        (b"t\0e\0s\0t\0", "--encoding UTF-16LE"),
        (b"\xff\xfe\0\0a\0\0\0", "UTF-32"),
        (b"<?xml version='1.0' encoding='koi8-r'?><a>\xc1</a>", "--encoding KOI8-R"),
    ] {
        folder.write("t", bytes);
        folder.sidx("build t -o i").notes(&["note: t: ", advice]);
        assert_eq!(folder.sidx("extract i").bytes(), bytes);
        assert!(!folder.sidx("build t -o i --raw").stderr.contains("note"));
    }
}

#[test]
fn a_character_cut_between_two_reads_is_still_utf8() {
    let folder = Folder::new();
    folder.write("t", "a日𝄞é!".repeat(150_000));
    assert!(!folder.sidx("build t -o i").stderr.contains("note"));
}

#[test]
fn a_wrong_encoding_is_refused_and_nothing_is_replaced() {
    let folder = Folder::indexed("old", &[]);
    folder.write("u", b"one\ntwo\n\xff\n");
    folder.sidx("build u -o i --encoding klingon").fails(&["klingon", "unknown"]);
    folder.sidx("build u -o i --encoding utf-8").fails(&["u:3", "UTF-8", "--raw"]);
    folder.sidx("build u -o i --encoding latin1 --raw").fails(&["--raw"]);
    folder.write("u", b"\xff\xfea\0b");
    folder.sidx("build u -o i").fails(&["u:1", "UTF-16LE"]);
    assert_eq!(folder.documents(), ["t=old"]);
}

#[test]
fn binary_that_starts_with_a_mark_is_kept() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(1));
    let noise: Vec<u8> = (0..3000).map(|_| rng.u8(..)).collect();
    for mark in [b"\xff\xfe", b"\xfe\xff"] {
        for start in [&b"\x00\x01\x02\x03"[..], b"", b"\x00\xd8\xd8", b"\x01\0\0\0\0\0\0\0", &noise]
        {
            let file = [mark, start, b"needle"].concat();
            folder.write("t", &file);
            folder.sidx("build t -o i").notes(&["note: t: ", "binary", "--encoding"]);
            assert_eq!(folder.sidx("extract i").bytes(), file);
        }
    }
}

#[test]
fn marked_text_without_ascii_is_still_text() {
    for text in
        ["日本語のテキスト。", "中文", "한국어", "привет", "مرحبا", "ภาษาไทย", "αβ粒子", "😀😀", ""]
    {
        let folder = Folder::indexed(utf16(text, u16::to_le_bytes), &[]);
        assert_eq!(folder.sidx("extract i").ok(), text);
    }
}

#[test]
fn a_file_that_is_utf8_already_is_not_converted() {
    let (folder, padding) = (Folder::new(), "x".repeat(300_000));
    folder.write("d/latin", b"caf\xe9");
    folder.write("d/plain", "cafe");
    folder.write("d/utf8", format!("{padding}café{padding}"));
    // Its first two letters happen to be UTF-8, which only its last one disproves.
    folder.write("d/late", [b"\xc3\xa9", padding.as_bytes(), b"\xe9"].concat());
    let run = folder.sidx("build d -o i --encoding latin1");
    assert_eq!(run.stderr.matches("note").count(), 1);
    run.notes(&["d/utf8: ", "UTF-8 already"]);
    assert_eq!(folder.sidx("count i café Ã©x xé").ok(), "2\n1\n1\n");
    folder.write("t", "plain words in a line\n");
    folder.sidx("build t -o i --encoding utf-16le").notes(&["UTF-8 already"]);
    assert_eq!(folder.documents(), ["t=plain words in a line\n"]);
}

#[test]
fn text_is_stored_in_one_unicode_form() {
    // Five bytes a repeat put the end of some read between a letter and its accent.
    let folder = Folder::indexed("e\u{301}²".repeat(140_000), &["--normalize", "nfc"]);
    assert!(folder.sidx("extract i").ok() == "é²".repeat(140_000));
    let flags = ["--normalize", "nfkc", "--format", "jsonl"];
    let lines = "{\"text\": \"\\ufb01e\"}\n{\"text\": \"\\u0301e\\u0301\"}";
    assert_eq!(Folder::indexed(lines, &flags).documents(), ["t:1=fie", "t:2=\u{301}é"]);
}

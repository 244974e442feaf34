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
        ("latin-1", "\u{feff}é".as_bytes(), "\u{feff}é"),
    ] {
        assert_eq!(Folder::indexed(bytes, &["--encoding", label]).sidx("extract i").ok(), text);
    }
}

#[test]
fn no_encoding_is_guessed() {
    for bytes in [&b"caf\xe9"[..], b"t\0e\0s\0t\0", b"<?xml encoding='koi8-r'?><a>\xc1</a>"] {
        assert_eq!(Folder::indexed(bytes, &[]).sidx("extract i").bytes(), bytes);
    }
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
fn binary_that_starts_with_a_mark_comes_back_or_names_raw() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(1));
    let noise: Vec<u8> = (0..3000).map(|_| rng.u8(..)).collect();
    for mark in [b"\xff\xfe", b"\xfe\xff"] {
        for start in [&b"\x00\x01\x02\x03"[..], b"", b"\x00\xd8\xd8", b"\0\0\0\0", &noise] {
            let file = [mark, start, b"needle"].concat();
            folder.write("t", &file);
            let run = folder.sidx("build t -o i");
            if run.status != Some(0) {
                run.fails(&["--raw"]);
                folder.sidx("build t -o i --raw").ok();
            }
            folder.sidx("extract i --to out --force").ok();
            assert_eq!(folder.read("out/t"), file);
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
fn a_named_encoding_applies_to_every_file_without_a_mark() {
    let files = [("latin", &b"caf\xe9"[..]), ("utf8", "café".as_bytes())];
    let folder = Folder::indexed_files(&files, &["--encoding", "latin1"]);
    assert_eq!(folder.documents(), ["latin=café", "utf8=cafÃ©"]);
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

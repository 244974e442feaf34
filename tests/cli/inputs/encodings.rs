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

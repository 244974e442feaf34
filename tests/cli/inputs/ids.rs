//! Token ids from NumPy and JSON Lines, and `--separator`.

use super::fixtures::{fixture, folder_with};
use crate::support::Folder;

/// The documents that a build with these arguments gives, as `NAME=[ID,ID]`.
#[track_caller]
pub fn built_ids(folder: &Folder, arguments: &str) -> Vec<String> {
    folder.sidx(&format!("build -o ids {arguments}")).ok();
    let objects = folder.sidx("extract ids --json").json();
    objects
        .iter()
        .map(|it| format!("{}={}", it["document"].as_str().unwrap(), it["text"]))
        .collect()
}

#[test]
fn an_array_is_read_by_its_header() {
    let folder = Folder::new();
    for alphabet in ["u16", "u32"] {
        for (name, expected) in [
            ("u16.npy", &["a=[5,6,7]"][..]),
            ("i64.npy", &["a=[5,6,7]"]),
            ("matrix.npy", &["a:1=[5,6,7]", "a:2=[8,0,9]"]),
            ("fortran.npy", &["a:1=[5,6,7]", "a:2=[8,0,9]"]),
        ] {
            folder.write("a", fixture(name));
            assert_eq!(built_ids(&folder, &format!("a --alphabet {alphabet}")), expected, "{name}");
        }
    }
    folder.write("raw.npy", b"\x05\0\x06\0");
    assert_eq!(built_ids(&folder, "raw.npy --alphabet u16"), ["raw.npy=[5,6]"]);
}

#[test]
fn a_bad_array_is_named_or_skipped_whole() {
    let folder = folder_with(&["u16.npy"]);
    let whole = fixture("i64.npy");
    let shaped = |shape: &str| {
        let header = format!("{{'descr': '<u2', 'fortran_order': True, 'shape': {shape}}}");
        [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes()].concat()
    };
    for (file, alphabet, cause) in [
        (fixture("wide.npy"), "u16", "70000 is too wide for u16, at index 1"),
        (fixture("wide.npy"), "u32", "-1 is negative, at index 2"),
        (fixture("float.npy"), "u32", "not integers"),
        (whole[..whole.len() - 1].to_vec(), "u16", "ends early"),
        (whole[..20].to_vec(), "u16", "header"),
        (whole.repeat(2), "u16", "more bytes follow"),
        (shaped("(1, 1, 1)"), "u16", "3 dimensions"),
        (shaped("(999999999999, 0)"), "u16", "too large"),
        (shaped("(999999999, 999999)"), "u16", "--memory"),
    ] {
        folder.write("a", file);
        folder.sidx(&format!("build a -o i --alphabet {alphabet}")).fails(&["a: ", cause]);
        let arguments = format!("a u16.npy --alphabet {alphabet} --skip-errors");
        assert_eq!(built_ids(&folder, &arguments), ["u16.npy=[5,6,7]"]);
    }
    assert_eq!(folder.documents(), ["t=old"]);
}

#[test]
fn a_separator_ends_a_document() {
    let folder = folder_with(&["matrix.npy"]);
    // The high byte of 1 and the low byte of 256 are zeros too, but no id.
    folder.write("a", [1u16, 256, 0, 0, 2, 0].map(u16::to_le_bytes).concat());
    let documents = built_ids(&folder, "a matrix.npy --alphabet u16 --separator 0");
    let rows = ["matrix.npy:1:1=[5,6,7]", "matrix.npy:2:1=[8]", "matrix.npy:2:2=[9]"];
    assert_eq!(documents, [["a:1=[1,256]", "a:2=[]", "a:3=[2]"], rows].concat());
}

#[test]
fn a_json_field_may_be_a_list_of_ids() {
    let folder = Folder::new();
    folder.write("t", "{\"p\": [1, 2], \"text\": [65535]}\n{\"p\": [], \"text\": []}\n");
    let documents = built_ids(&folder, "t --alphabet u16 --format jsonl --field p --field text");
    assert_eq!(documents, ["t:1=[1,2,65535]", "t:2=[]"]);
    for (value, cause) in [
        ("[65536]", "too wide for u16"),
        ("[-1]", "negative"),
        ("[1.5]", "not a list of token ids"),
        ("[NaN]", "not a list of token ids"),
        ("[null]", "not a list of token ids"),
        ("\"words\"", "not a list of token ids"),
    ] {
        folder.write("t", format!("{{\"text\": {value}}}"));
        folder.sidx("build t -o i --alphabet u16 --format jsonl").fails(&["t:1: ", cause]);
    }
}

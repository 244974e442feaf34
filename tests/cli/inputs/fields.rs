//! Several fields, nested ones and ids in JSON Lines.

use super::fixtures::built;
use crate::support::Folder;

const CHAT: &str = r#"{"id": 7, "q": "alpha", "a": "beta", "m": [{"c": "one"}, {"c": null}, {}, {"c": "two"}]}
{"m": [], "a": "", "q": "gamma", "id": "second"}
"#;

#[test]
fn values_are_joined_in_the_order_of_the_flags() {
    let folder = Folder::new();
    folder.write("t", CHAT);
    for (flags, expected) in [
        ("--field a --field q", ["t:1=beta\nalpha", "t:2=\ngamma"]),
        ("--field m.*.c", ["t:1=one\ntwo", "t:2="]),
        ("--field q --field m.*.c --id-field id", ["7=alpha\none\ntwo", "second=gamma"]),
    ] {
        assert_eq!(built(&folder, &format!("t --format jsonl {flags}")), expected);
    }
    assert_eq!(built(&folder, "t --format jsonl --field m.3.c"), ["t:1=two", "t:2="]);
}

#[test]
fn a_field_that_does_not_fit_is_named() {
    let folder = Folder::new();
    folder.write("t", CHAT);
    for (flags, parts) in [
        ("--field body", ["t:1: ", "'body' is missing (the line has 'id', 'q', 'a', 'm')"]),
        ("--field m.*.typo", ["t:1: ", "is missing"]),
        ("--field m", ["t:1: ", "'m.*'"]),
        ("--field m.*", ["t:1: ", "not a string"]),
        ("--field q --id-field name", ["'name' is missing", "--id-field"]),
        ("--field q --id-field m", ["not a string or a number", "--id-field"]),
    ] {
        folder.sidx(&format!("build t -o i --format jsonl {flags}")).fails(&parts);
    }
}

#[test]
fn options_that_cannot_apply_are_refused() {
    let folder = Folder::indexed("ab", &[]);
    for (flags, remedy) in [
        ("--id-field id", "no input is read as a table"),
        ("--format text --delimiter ;", "--format csv"),
        ("--format csv --delimiter ab", "one ASCII character"),
        ("--format text --upper", "--format fasta"),
        ("--separator 0", "--alphabet"),
        ("--archives --raw", "--raw"),
        ("--alphabet u16 --separator 65536", "too wide"),
        ("--alphabet u16 --normalize nfc", "--normalize"),
    ] {
        folder.sidx(&format!("build t -o i {flags}")).fails(&[remedy]);
    }
}

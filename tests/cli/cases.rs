//! Faults that users of other indexes have met, each with its right answer on both CPU paths.

use crate::support::{Folder, Run, utf16};

/// Checks `QUERY` and its output, whose lines are joined by spaces, on an index of `text`.
#[track_caller]
fn check(text: impl AsRef<[u8]>, flags: &[&str], answers: &[(&str, &str)]) {
    let folder = Folder::indexed(text, flags);
    for (&(query, answer), cpu) in answers.iter().flat_map(|it| [(it, ""), (it, "portable")]) {
        let mut command = folder.command(&query.split(' ').collect::<Vec<_>>());
        let run = Run::of(command.env("SIDX_CPU", cpu), b"");
        let is_nothing = answer.is_empty() || answer == "0" && query.starts_with("count");
        let output = if is_nothing { run.not_found() } else { run.ok() };
        assert_eq!(output.trim_end().replace('\n', " "), answer, "{query}");
    }
}

#[test]
fn no_byte_is_reserved() {
    check("a\0b\0a", &[], &[("locate i --hex 00", "1 3")]);
    check("a$b a", &[], &[("locate i a", "0 4"), ("locate i $", "1")]);
    check("ab\0", &[], &[("count i --hex 000000", "0")]);
    let each: Vec<_> = (0..=255).map(|byte| format!("{byte:02x}")).collect();
    let query = format!("count i --hex {}", each.join(" "));
    check((0..=255).collect::<Vec<u8>>(), &[], &[(&query, &["1"; 256].join(" "))]);
}

#[test]
fn matches_overlap_and_do_not_wrap_around() {
    check("banana", &[], &[("locate i xnana", ""), ("locate i ab", ""), ("locate i nana", "2")]);
    check("aaaa", &[], &[("locate i aa", "0 1 2")]);
}

#[test]
fn an_empty_file_is_a_document() {
    check("", &[], &[("count i a", "0"), ("docs i", "t")]);
    assert_eq!(Folder::indexed("", &[]).sidx("extract i").ok(), "");
    let folder = Folder::indexed_files(&[("a", ""), ("b", "foo"), ("c", "")], &[]);
    assert_eq!(folder.sidx("docs i").ok(), "a\nb\nc\n");
    assert_eq!(folder.sidx("locate i foo").ok(), "b\t0\n");
}

#[test]
fn a_pattern_may_hold_a_line_break_or_start_with_a_hyphen() {
    check("hello\nworld", &[], &[("locate i o\nw", "4")]);
    check("ls -S", &[], &[("locate i -- -S", "3")]);
}

#[test]
fn nothing_crosses_documents() {
    let folder = Folder::indexed_files(&[("x", "ab"), ("y", "cd")], &[]);
    assert_eq!(folder.sidx("count i bc").not_found(), "0\n");
    assert_eq!(folder.sidx("count i --hex 620063").not_found(), "0\n");
    assert_eq!(folder.sidx("locate i c --context 5").ok(), "y\t0\tcd\n");
}

#[test]
fn many_files_need_few_descriptors() {
    let folder = Folder::new();
    (0..2000).for_each(|number| folder.write(format!("d/{number}"), "x"));
    folder.write(format!("deep/{}file", "a/".repeat(100)), "y");
    let script =
        "ulimit -n 64; sidx build d deep -o i && sidx count i x y && sidx extract i --to o";
    assert_eq!(folder.shell(script).ok(), "2000\n1\n");
}

#[test]
fn files_as_windows_saves_them() {
    let marked = "\u{feff}foo";
    check(marked, &[], &[("locate i foo", "3"), ("grep i -c ^foo", "1"), ("extract i", marked)]);
    check(utf16("test", u16::to_le_bytes), &[], &[("count i test", "1")]);
    check(utf16("test", u16::to_le_bytes), &["--raw"], &[("count i test", "0")]);
    check("one\r\ntwo\r\n", &[], &[("locate i two", "5"), ("grep i -c one$", "1")]);
}

#[test]
fn case_and_words() {
    check("ÉCOLE école", &[], &[("locate i -i école", "0 7")]);
    check("Cat cat concat", &[], &[("count i cat", "2")]);
    let answers = [("count i cat", "1"), ("count i -i cat", "2")];
    check("Cat cat concat", &["--alphabet", "words"], &answers);
}

#[test]
fn ids_match_whole() {
    check([0, 1, 0, 0], &["--alphabet", "u16"], &[("count i 1", "0")]);
    let ids = [0, 65535, 65536, u32::MAX].map(u32::to_le_bytes).concat();
    check(ids, &["--alphabet", "u32"], &[("count i 0 65535 65536 4294967295", "1 1 1 1")]);
}

#[test]
fn an_empty_pattern_file_finds_nothing() {
    check("a", &[], &[("count i -f /dev/null", ""), ("count i", "")]);
}

#[test]
fn a_closed_pipe_ends_the_process_quietly() {
    let folder = Folder::indexed("a".repeat(1_000_000), &[]);
    for (query, first) in [("locate i a", "0\n"), ("extract i", "aa")] {
        let run = folder.shell(&format!("(sidx {query}; echo $? > status) | head -c 2"));
        assert_eq!((&*run.stderr, &run.stdout[..]), ("", first.as_bytes()));
        assert_eq!(folder.read("status"), b"0\n");
    }
}

#[test]
fn a_bad_output_fails_before_any_input_is_read() {
    let folder = Folder::new();
    for output in ["missing-folder/x", "missing-folder/", ".", "-", &"x".repeat(300)] {
        let mut child = folder.command(&["build", "-", "-o", output]).spawn().unwrap();
        let _never_closed = child.stdin.take();
        assert_eq!(child.wait().unwrap().code(), Some(2), "{output}");
    }
    assert!(folder.names().is_empty());
}

#[test]
fn an_index_cut_short_never_answers() {
    let folder = Folder::indexed("banana", &[]);
    let whole = folder.read("i");
    for len in [1, 8, 63, 64, whole.len() / 2, whole.len() - 1] {
        folder.write("i", &whole[..len]);
        for query in ["count i x", "locate i x", "extract i", "grep i x", "info i", "verify i"] {
            folder.sidx(query).fails(&["i: ", "truncated"]);
        }
    }
}

#[test]
#[ignore = "indexes over 4 GiB, which takes minutes"]
fn offsets_pass_two_to_the_32() {
    let folder = Folder::new();
    let text = "{ head -c 4294967296 /dev/zero; printf END; }";
    folder.shell(&format!("{text} | sidx build - --raw --memory 4G -o i")).ok();
    assert_eq!(folder.sidx("locate i END").ok(), "4294967296\n");
    assert_eq!(folder.sidx("count i --hex 00 0000").ok(), "4294967296\n4294967295\n");
    assert_eq!(folder.sidx("extract i 4294967295..").ok(), "\0END");
}

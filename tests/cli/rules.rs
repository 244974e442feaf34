//! The rules for every verb: patterns, output, colour, terminals, threads and help.

use std::io::{BufRead, BufReader, Write};

use crate::support::{Folder, Run, prose, utf16};

#[test]
fn a_pattern_file_may_be_saved_in_any_way() {
    let folder = Folder::indexed(b"\xc3\xa9 a a \xff", &[]);
    let (crlf, marked) = ("é\r\n\r\na", "\u{feff}é\n\na\n");
    let wide = [u16::to_le_bytes, u16::to_be_bytes].map(|to_bytes| utf16(crlf, to_bytes));
    for file in [crlf.as_bytes(), marked.as_bytes(), &wide[0], &wide[1], b"\xff\n\na\n"] {
        folder.write("p", file);
        assert_eq!(folder.sidx("count i -f p").ok(), "1\n0\n2\n");
        assert_eq!(folder.pipe(file, &["count", "i"]).ok(), "1\n0\n2\n");
    }
    assert_eq!(folder.sidx("count i -f p -f p").ok(), "1\n0\n2\n".repeat(2));
    assert_eq!(folder.pipe("a\rb\r", &["count", "i"]).ok(), "2\n0\n");
}

#[test]
fn a_bad_pattern_is_named_after_the_answers_before_it() {
    let folder = Folder::indexed("ab", &[]);
    folder.run(&["count", "i", "a", ""]).fails(&["empty"]);
    folder.sidx("count i --hex 6").fails(&["'6'", "hex"]);
    folder.sidx("count i -f gone").fails(&["gone", "cannot read"]);
    let run = folder.pipe("61\n\nzz\n62\n", &["count", "i", "--hex"]);
    assert_eq!(run.stdout, b"1\n0\n");
    run.fails(&["standard input:3: ", "'zz'"]);
}

#[test]
fn patterns_of_16_mib_work_and_endless_ones_are_refused() {
    let pattern = "a".repeat(16 << 20);
    let folder = Folder::indexed(format!("b{pattern}a"), &["--threads", "1"]);
    assert_eq!(folder.pipe(pattern, &["locate", "i"]).ok(), "1\t1\n1\t2\n");
    folder.sidx("count i -f /dev/zero").fails(&["/dev/zero", "limit"]);
}

#[test]
fn answers_come_before_the_next_question() {
    let folder = Folder::indexed("ab\nb", &[]);
    for (verb, talk) in [
        ("count i", [("b", "2"), ("", "0")]),
        ("exists i", [("x", "false"), ("a", "true")]),
        ("locate i -C 0", [("a", "1\t0\ta"), ("ab", "2\t0\tab")]),
        ("extract i -f -", [("0+3", "ab"), ("1..3", "b")]),
    ] {
        let mut child = folder.command(&verb.split(' ').collect::<Vec<_>>()).spawn().unwrap();
        let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
        for (question, answer) in talk {
            writeln!(child.stdin.as_ref().unwrap(), "{question}").unwrap();
            assert_eq!(answers.next().unwrap().unwrap(), answer);
        }
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn quiet_leaves_only_the_status_and_errors() {
    let folder = Folder::indexed(b"ab\xff", &[]);
    for (line, status) in [("build t", 0), ("count i a", 0), ("locate i z", 1), ("extract i", 0)] {
        let run = folder.sidx(&format!("{line} -q"));
        assert_eq!((run.status, run.stdout.len(), &*run.stderr), (Some(status), 0, ""));
    }
    folder.sidx("count gone a -q").fails(&["gone"]);
}

#[test]
fn one_result_is_one_line_and_json_keeps_every_byte() {
    let text = b"\\\t\r\n\x1b\xffx\xc3\xa9";
    let folder = Folder::indexed_files(&[("a\nb", text)], &[]);
    let line = concat!(r"a\nb", "\t6\t", r"\\\t\r\n\x1b\xffxé", "\n");
    assert_eq!(folder.sidx("locate i -H x --context 9").ok(), line);
    assert_eq!(folder.sidx("extract i").bytes(), text);
    assert_eq!(folder.sidx("extract i --json").json()[0]["text_base64"], "XAkNChv/eMOp");
    folder.sidx("count gone\n\x1b[2J a").fails(&[r"gone\n\x1b[2J"]);
}

#[test]
fn colour_is_for_terminals_or_on_request() {
    let folder = Folder::indexed("abc", &[]);
    let painted = "\x1b[32m1\x1b[0m\ta\x1b[1;31mb\x1b[0mc\n";
    assert_eq!(folder.sidx("locate i b -C 1 --color always").ok(), painted);
    assert_eq!(folder.sidx("locate i b -C 1").ok(), "1\tabc\n");
    assert_eq!(folder.sidx("locate i b -C 1 --color always --json").json()[0]["text"], "abc");
}

#[test]
#[cfg(target_os = "linux")]
fn a_terminal_gets_colour_and_progress_but_no_control_sequences_from_the_text() {
    let folder = Folder::indexed("a\x1b[2Jb", &[]);
    let shown = |line: &str| folder.shell(&format!("TERM=xterm script -qec '{line}' /dev/null"));
    assert_eq!(shown("sidx extract i").ok(), r"a\x1b[2Jb");
    assert_eq!(shown("sidx locate i b").ok(), "\x1b[32m5\x1b[0m\r\n");
    assert_eq!(shown("NO_COLOR=1 sidx locate i b").ok(), "5\r\n");
    assert_eq!(shown("sidx count i").status, Some(2));
    assert!(shown("sidx build t").ok().contains("shard 1: "));
    assert_eq!(shown("sidx build t -q").ok(), "");
    assert_eq!(folder.sidx("build t").stderr.lines().count(), 1);
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_write_is_an_error() {
    Folder::indexed("a", &[]).shell("sidx count i a > /dev/full").fails(&["standard output"]);
}

#[test]
fn threads_and_the_cpu_path_change_nothing() {
    let (folder, text) = (Folder::new(), prose(700_000));
    folder.write("t", &text);
    let lines = text.split(|&byte| byte == b'\n').filter(|line| line.len() > 60);
    folder.write("p", lines.collect::<Vec<_>>().join(&b'\n'));
    let outputs = [("1", ""), ("5", ""), ("2", "portable")].map(|(threads, cpu)| {
        let lines = ["build t -o i --shard-size 300K", "count i -f p", "locate i whale -C 3"];
        let outputs = lines.into_iter().chain(["locate i -f p", "extract i"]).map(|line| {
            let mut command = folder.command(&line.split(' ').collect::<Vec<_>>());
            Run::of(command.args(["--threads", threads]).env("SIDX_CPU", cpu), b"").bytes()
        });
        (outputs.collect::<Vec<_>>(), folder.read("i"))
    });
    assert!(outputs.iter().all(|it| *it == outputs[0] && it.0[4] == text));
}

#[test]
fn a_usage_error_is_one_line() {
    let folder = Folder::indexed("a", &[]);
    folder.sidx("cuont i a").fails(&["cuont", "count"]);
    folder.sidx("count").fails(&["<INDEX>"]);
    folder.sidx("count i a --threads 0").fails(&["--threads"]);
    folder.sidx("locate i -S").fails(&["-- -S"]);
    folder.sidx("build t --memory lots").fails(&["lots", "512M"]);
    folder.sidx("build t --layout best").fails(&["best", "wavelet"]);
}

#[test]
fn every_verb_has_an_example_a_completion_and_a_manual_section() {
    let folder = Folder::new();
    let (help, manual) = (folder.sidx("--help").ok(), folder.sidx("man").ok());
    let scripts = ["bash", "zsh", "fish"].map(|it| folder.sidx(&format!("completions {it}")).ok());
    let listed = help.lines().skip_while(|&line| line != "Commands:").skip(1);
    let verbs = listed.map_while(|line| line.split_whitespace().next()).filter(|&it| it != "help");
    let verbs: Vec<_> = verbs.collect();
    assert!(verbs.contains(&"build") && verbs.contains(&"man"), "{verbs:?}");
    for verb in verbs {
        let help = folder.sidx(&format!("{verb} --help")).ok();
        let examples = help.split_once("\nExample").map_or("", |(_, examples)| examples);
        assert!(examples.contains(&format!("sidx {verb}")), "{verb}");
        assert!(manual.contains(&format!(".SH \"SIDX {}\"", verb.to_uppercase())), "{verb}");
        assert!(scripts.iter().all(|script| script.contains(verb)), "{verb}");
    }
}

//! Commands as people type them: GNU grep's flags and syntax, slips, and help.

use crate::support::Folder;

fn grep(folder: &Folder, line: &str) -> String {
    folder.sidx(&format!("grep i {line}")).ok()
}

/// Each expected output is GNU grep's.
#[test]
fn flags_are_spelled_as_in_gnu_grep() {
    let folder = Folder::indexed(
        (1..=30).map(|it| format!("{it}\n")).collect::<String>() + "-3 never\n",
        &[],
    );
    assert_eq!(grep(&folder, "-1 15"), "14\n15\n16\n");
    assert_eq!(grep(&folder, "-n1x -A0 2"), "1-1\n2:2\n");
    assert_eq!(grep(&folder, "15 -1 -12").lines().count(), 25);
    assert_eq!(grep(&folder, "-m1 -e -3"), "-3 never\n");
    assert_eq!(grep(&folder, "-c -m -1 0"), "3\n");
    assert_eq!(grep(&folder, "-- -3"), "-3 never\n");
    assert_eq!(grep(&folder, "--silent 15"), "");
    assert_eq!(grep(&folder, "-yU -d skip --label=x NEVER"), "-3 never\n");
    assert_eq!(grep(&folder, "-Tn -x 7"), " 7:\t7\n");
    for plain in ["--color 15", "15 --colour", "--color never 15", "--colour=none 15"] {
        assert_eq!(grep(&folder, plain), "15\n", "{plain}");
    }
    for painted in ["--colour always 15", "--color=yes 15"] {
        assert_eq!(grep(&folder, painted), "\x1b[1;31m15\x1b[0m\n", "{painted}");
    }
    folder.sidx("grep i --color=blue 15").fails(&["blue", "always"]);
}

#[test]
fn patterns_are_read_as_in_gnu_grep() {
    let folder = Folder::indexed("x[1]\naab\nf(a|b)\nerror\nwarn\n{ \\d\n", &[]);
    for (line, expected) in [
        ("[[]", "x[1]\n"),
        ("-o [][]", "[\n]\n"),
        ("-x a{,2}b", "aab\n"),
        ("-o [\\]d", "\\d\n"),
        ("-c ^{", "1\n"),
        ("b)", "f(a|b)\n"),
        ("*rn", "warn\n"),
        (r"-G error\|warn", "error\nwarn\n"),
        ("-G (a|b)", "f(a|b)\n"),
        (r"-Go ^\(a\|aab\)\{1,\}", "aab\n"),
        (r"-Gc \d", "1\n"),
        (r"-FGE -c r\|w|x", "1\n"),
    ] {
        assert_eq!(grep(&folder, line), expected, "{line}");
    }
    folder.sidx(r"grep i -G \(a\)\1").fails(&["backreferences"]);
    folder.sidx(r"grep i error\|warn").not_found();
}

#[test]
fn classes_and_words_are_those_of_a_utf8_locale() {
    let folder = Folder::indexed(
        "École\n中\n«\u{a0}\u{2003}\n"
            .bytes()
            .chain(*b"said \x93foo\x94 \x93-x\n")
            .collect::<Vec<_>>(),
        &[],
    );
    for (line, expected) in [
        ("-o ^[[:upper:]]", "É\n"),
        ("-x [[:alpha:]]*", "École\n中\n"),
        ("-Gix [[:lower:]]", "中\n"),
        ("-o [[:punct:]]{2}[[:space:]]", "«\u{a0}\u{2003}\n"),
        ("-c ^[^[:alnum:]]", "1\n"),
        ("-c (?-u:^[[:alpha:]])", "1\n"),
        ("-cw foo", "1\n"),
        ("-owe -x", "-x\n"),
        (r"-o \<foo\b", "foo\n"),
    ] {
        assert_eq!(grep(&folder, line), expected, "{line}");
    }
}

#[test]
fn the_last_glob_that_matches_decides() {
    let names = ["up/top/a.c", "up/top/b.h", "up/top/d/é.c", "up/top/up/x"];
    let folder = Folder::indexed_files(&names.map(|name| (name, "cat\n")), &[]);
    folder.write("globs", "*.c\nx\n");
    for (flags, expected) in [
        ("--include *.c --exclude a.*", "d/é.c"),
        ("--exclude a.* --include *.c", "a.c b.h d/é.c up/x"),
        ("--exclude *.c --include a.*", "a.c b.h up/x"),
        ("--include ?.c", "a.c d/é.c"),
        ("--exclude-from globs", "b.h"),
        ("--exclude-dir up", "a.c b.h d/é.c"),
        ("--exclude-dir d/ --include *.c", "a.c"),
        ("--exclude-dir *.c --exclude d", "a.c b.h d/é.c up/x"),
    ] {
        let listed = grep(&folder, &format!("-l cat {flags}")).replace("up/top/", "");
        assert_eq!(listed.split_whitespace().collect::<Vec<_>>().join(" "), expected, "{flags}");
    }
    folder.sidx("grep i cat --exclude-dir top").not_found();
}

#[test]
fn binary_data_is_skipped_on_request() {
    let folder = Folder::indexed_files(&[("b", &b"cat\0\n"[..]), ("t", b"cat\ncat \xe9\n")], &[]);
    assert_eq!(grep(&folder, "-Ic cat"), "b:0\nt:2\n");
    assert_eq!(grep(&folder, "--binary-files=without-match -L cat"), "b\n");
    assert_eq!(grep(&folder, "-Ia -c cat"), "b:1\nt:2\n");
    assert_eq!(folder.sidx("grep i -I cat").notes(&["t: binary"]), "t:cat\n");
    assert_eq!(folder.sidx("grep i --binary-files binary cat").notes(&["b: binary"]), "t:cat\n");
}

#[test]
fn a_list_of_words_may_be_larger_than_a_regular_expression() {
    let folder = Folder::indexed("a LONG-1234 b\nlong-1234b\n", &[]);
    let filler = "x".repeat(2000);
    folder.write("p", (0..2200).map(|it| format!("long-{it}\n{filler}{it}\n")).collect::<String>());
    assert_eq!(grep(&folder, "-Fiwo -f p"), "LONG-1234\n");
    assert_eq!(grep(&folder, "-o -f p"), "long-1234\n");
}

#[test]
fn edits_count_characters_and_patterns_take_the_index_s_form() {
    let folder =
        Folder::indexed("un cafe\u{301} noir\nun caf noir\n(café)\n", &["--normalize", "nfkc"]);
    assert_eq!(grep(&folder, "-Fc --edits 1 caf中"), "3\n");
    assert_eq!(grep(&folder, "-Fwo --edits 1 cafés"), "café\ncafé\n");
    assert_eq!(grep(&folder, "-o （c.fe\u{301}"), "(café\n");
    folder.sidx("grep i --edits 1 cafe").fails(&["-F"]);
    folder.sidx("grep i -F --edits 4 cafe").fails(&["4"]);
}

#[test]
fn another_normal_form_is_found_in_a_normalized_index() {
    let text = "<a b='cafe\u{301}'/>";
    let folder = Folder::indexed(text, &["--format", "xml", "--normalize", "nfc"]);
    assert_eq!(folder.sidx("xpath i -c /a[@b='cafe\u{301}']").ok(), "1\n");
    for line in ["grep i café", "docs i --all café"] {
        folder.sidx(line).ok();
        Folder::indexed(text, &[]).sidx(line).not_found();
    }
}

#[test]
fn an_index_in_the_wrong_place_gets_a_hint() {
    let folder = Folder::indexed("whale", &[]);
    folder.shell("cp i a.sidx && cp i b.sidx").ok();
    for line in ["count whale a.sidx", "grep -n whale i", "match t a.sidx", "add t a.sidx"] {
        folder.sidx(line).fails(&["the index comes first"]);
    }
    folder.sidx("docs i whale").fails(&["--all"]);
    folder.sidx("a.sidx count whale").fails(&["the command comes before"]);
    folder.sidx("grep a.sidx whale b.sidx").fails(&["b.sidx too", "next to the first"]);
    assert_eq!(folder.sidx("count a.sidx t c.sidx").stderr, "");
}

#[test]
fn an_unknown_flag_gets_the_nearest() {
    let folder = Folder::indexed("a", &[]);
    for (line, parts) in [
        ("count i a --ignorecase", &["'--ignore-case'"][..]),
        ("count i a --case-insensitive", &["'--ignore-case'"]),
        ("grep i a --number-lines", &["'--line-number'"]),
        ("grep i a --limit 1", &["nearest", "locate"]),
        ("count i a -json", &["'--json'"]),
        ("count i a -I", &["'-i'"]),
    ] {
        let run = folder.sidx(line);
        assert!(!run.stderr.contains("-- --"), "{}", run.stderr);
        run.fails(parts);
    }
}

#[test]
fn help_groups_the_verbs_by_task() {
    let help = Folder::new().sidx("--help").ok();
    let mut verbs =
        help.lines().skip_while(|&it| it != "Commands:").take_while(|it| !it.is_empty());
    assert_eq!(verbs.find(|line| line.len() > 80), None);
    let task_of = |verb: &str| {
        let before = help.split_once(&format!("\n    {verb} ")).unwrap().0;
        before.lines().rfind(|line| line.ends_with(':')).unwrap()
    };
    assert_eq!(task_of("remove"), task_of("build"));
    assert_eq!(task_of("grep"), task_of("count"));
    assert_ne!(task_of("count"), task_of("build"));
}

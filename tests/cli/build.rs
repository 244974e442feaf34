//! `build`, `add`, `merge` and folders of indexes: what they write, and that nothing is lost.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;

use crate::support::{Folder, prose};

#[test]
fn the_output_is_named_after_one_input() {
    let folder = Folder::new();
    folder.write("d/t", "abc");
    folder.sidx("build d/t").notes(&["wrote d/t.sidx", "1 document, 1 shard"]);
    let summary = &folder.sidx("build d/ --json").json()[0];
    assert_eq!((&summary["index"], &summary["text_bytes"]), (&"d.sidx".into(), &3.into()));
    assert_eq!(summary["file_bytes"], folder.read("d.sidx").len());
    folder.sidx("build -").fails(&["-o"]);
    folder.sidx("build d d/t").fails(&["-o"]);
}

#[test]
fn only_an_index_is_replaced_without_force() {
    let folder = Folder::indexed("old", &[]);
    folder.write("u", "new");
    folder.sidx("build u -o t").fails(&["t: ", "--force"]);
    folder.sidx("merge i -o t").fails(&["t: ", "--force"]);
    folder.sidx("add t u").fails(&["t: ", "not a sidx index"]);
    assert_eq!(folder.read("t"), b"old");
    folder.shell("chmod 600 i && ln -s i link && sidx build u -o link").ok();
    assert_eq!(folder.documents(), ["u=new"]);
    assert_eq!(folder.path("i").metadata().unwrap().permissions().mode() & 0o777, 0o600);
    folder.sidx("build u -o t --force").ok();
    assert_eq!(folder.read("t"), folder.read("i"));
}

#[test]
fn impossible_options_are_refused_with_what_would_do() {
    let folder = Folder::indexed("old", &[]);
    folder.sidx("build t -o i --memory 1M").fails(&["--memory", "the least is"]);
    folder.sidx("build t -o i --sample 4000000000").fails(&["--sample", "the most is"]);
    folder.sidx("build t -o i --temp-dir gone").fails(&["gone", "--temp-dir"]);
    folder.sidx("merge i -o i --tree").fails(&["--compact"]);
    assert_eq!(folder.names(), ["i", "t"]);
}

#[test]
fn every_way_of_joining_gives_the_same_answers() {
    let files = [("a", prose(3000)), ("b", Vec::new()), ("c", prose(2000))];
    let folder = Folder::indexed_files(&files, &[]);
    let script = "mkdir parts && sidx build c -o parts/2.sidx --shard-size 700 &&
        sidx build a b -o parts/1.sidx --sample 5 && touch parts/notes.txt &&
        sidx build a -o added && sidx add added b && sidx add added c &&
        sidx merge parts/1.sidx parts/2.sidx -o merged &&
        sidx merge --compact parts -o compact --sample 64";
    folder.shell(script).ok();
    for query in ["docs {}", "count {} whale e", "locate {} sea -C 9", "extract {}", "verify {}"] {
        let answer = |index| folder.sidx(&query.replace("{}", index)).bytes();
        for index in ["parts", "added", "merged", "compact"] {
            assert!(answer(index) == answer("i"), "{query} on {index}");
        }
    }
    assert_eq!(folder.sidx("info compact --json").json()[0]["shards"], 1);
    folder.sidx("add parts a").fails(&["parts: ", "one index file"]);
    folder.write("parts/UNFINISHED", "");
    folder.sidx("count parts a").fails(&["unfinished"]);
}

#[test]
fn different_alphabets_are_refused_by_name() {
    let folder = Folder::indexed("a b", &[]);
    folder.shell("cp i a.sidx && sidx build t --alphabet words -o b.sidx").ok();
    for line in ["merge i b.sidx -o i", "merge --compact . -o i", "count . a"] {
        folder.sidx(line).fails(&["b.sidx", "words", "bytes"]);
    }
    folder.sidx("add i t --alphabet words").fails(&["words", "bytes"]);
    assert_eq!(folder.documents(), ["t=a b"]);
    folder.sidx("add b.sidx t").ok();
    assert_eq!(folder.sidx("info b.sidx --json").json()[0]["alphabet"], "words");
}

#[test]
fn joining_does_not_hide_damage() {
    let folder = Folder::indexed(prose(5000), &[]);
    let mut bytes = folder.read("i");
    bytes[700] ^= 1;
    folder.write("i", bytes);
    folder.sidx("merge --compact i -o j").fails(&["damaged"]);
    folder.shell("sidx merge -q i -o j && sidx add -q j t && sidx verify j").fails(&["damaged"]);
}

#[test]
fn writers_at_the_same_time_lose_nothing() {
    let folder = Folder::indexed("x", &[]);
    let mut first = folder.stalled("add i -");
    let mut others = Vec::new();
    for name in ["a", "b", "c"] {
        folder.write(name, "x");
        for line in [&["add", "i", name][..], &["merge", "--compact", "i", "-o", "i"]] {
            others.push(folder.command(line).spawn().unwrap());
        }
    }
    assert_eq!(folder.sidx("docs i").ok(), "t\n");
    assert!(first.wait().unwrap().success());
    assert!(others.into_iter().all(|mut child| child.wait().unwrap().success()));
    assert_eq!(folder.shell("sidx docs i | LC_ALL=C sort").ok(), "-\na\nb\nc\nt\n");
}

#[test]
fn a_running_reader_keeps_its_view() {
    let folder = Folder::indexed("x", &[]);
    let mut reader = folder.command(&["count", "i"]).spawn().unwrap();
    let mut answers = BufReader::new(reader.stdout.take().unwrap()).lines();
    for change in ["add i t", "merge i i -o i", "build t t t -o i", "verify i"] {
        writeln!(reader.stdin.as_ref().unwrap(), "x").unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), "1");
        folder.sidx(change).ok();
    }
    assert!(reader.wait().unwrap().success());
    assert_eq!(folder.sidx("count i x").ok(), "3\n");
}

#[test]
fn a_signal_leaves_the_old_index_and_nothing_that_passes_for_one() {
    // In a background job SIGINT is ignored, which sidx would inherit and respect. A handler
    // here gives it the default back.
    let always = std::sync::Arc::new(true.into());
    signal_hook::flag::register_conditional_default(signal_hook::consts::SIGINT, always).unwrap();
    for line in ["build - -o i.sidx --shard-size 50K", "add i.sidx - --shard-size 50K"] {
        let folder = Folder::new();
        folder.pipe("old", &["build", "-", "-o", "i.sidx"]).ok();
        for signal in [2, 15, 9] {
            let mut child = folder.stalled(line);
            let _never_closed = child.stdin.take();
            folder.shell(&format!("kill -{signal} {}", child.id())).ok();
            assert_eq!(child.wait().unwrap().signal(), Some(signal));
            assert_eq!(folder.sidx("extract .").ok(), "old");
            assert_eq!(folder.names().len() > 1, signal == 9);
        }
        folder.run(&["count", &folder.names()[0], "a"]).fails(&["not a sidx index"]);
        folder.pipe("new", &["add", "i.sidx", "-"]).ok();
    }
}

#[test]
fn a_full_disk_leaves_the_old_index_and_no_temporary_file() {
    let folder = Folder::indexed("old", &[]);
    folder.write("u", prose(400_000));
    folder.sidx("build u -o j --raw --shard-size 100K").ok();
    let blocks = folder.read("j").len() / 512;
    for limit in [0, 1, blocks / 3, blocks - 1] {
        for line in ["build u -o i --shard-size 100K", "add i u --shard-size 100K", "merge j -o i"]
        {
            let run = folder.shell(&format!("ulimit -f {limit}; sidx {line} -q"));
            run.fails(&["i: ", "free some space"]);
            assert_eq!(folder.documents(), ["t=old"]);
            assert_eq!(folder.names(), ["i", "j", "t", "u"]);
        }
    }
}

#[test]
fn an_index_records_how_its_inputs_were_read() {
    let flags = "--format jsonl --field q --field a --id-field id";
    let lines = "{\"id\":1,\"q\":\"x\",\"a\":\"y\"}\n{\"id\":2,\"q\":\"z\",\"a\":\"\"}\n";
    let folder = Folder::indexed(lines, &flags.split(' ').collect::<Vec<_>>());
    folder.write("dna", ">r\nacgt\n");
    let recorded = serde_json::json!([
        { "format": "jsonl", "field": ["q", "a"], "id_field": "id" },
        { "format": "fasta", "upper": true },
    ]);
    folder.sidx("add i dna --format fasta --upper").ok();
    for change in ["merge i -o i", "remove i --doc 1", "merge --compact i -o i"] {
        folder.sidx(change).ok();
        assert_eq!(folder.sidx("info i --json").json()[0]["built_with"], recorded, "{change}");
    }
    let table = folder.sidx("info i").ok();
    assert!(table.contains(&format!("built with\t{flags}\nbuilt with\t--format fasta --upper\n")));
}

#[test]
fn normalization_is_kept_and_cannot_be_mixed() {
    let files = [("a", "cafe\u{301}"), ("b", "e\u{301}")];
    let folder = Folder::indexed_files(&files, &["--normalize", "nfc"]);
    for change in ["add i a", "merge i i -o i", "remove i --doc b", "merge --compact i -o i"] {
        folder.sidx(change).ok();
        assert_eq!(folder.sidx("info i --json").json()[0]["normalization"], "nfc", "{change}");
    }
    assert_eq!(folder.documents(), ["a=café"; 2]);
    folder.shell("sidx remove i --doc a && sidx add i b && sidx verify --deep i").ok();
    assert_eq!(folder.documents(), ["b=é"]);
    folder.sidx("add i a --normalize nfkc").fails(&["i: ", "is nfc, not nfkc", "--normalize"]);
    folder.shell("cp i 1.sidx && sidx build a -o 2.sidx").ok();
    folder.sidx("add 2.sidx a --normalize nfc").fails(&["is none, not nfc"]);
    for line in ["merge i 2.sidx -o j", "merge --compact . -o j", "count . a"] {
        folder.sidx(line).fails(&["2.sidx: ", "normalization", "nfc", "--normalize"]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn info_lines_up_on_a_terminal() {
    let folder = Folder::indexed(prose(5000), &[]);
    let piped = folder.sidx("info i").ok();
    let shown = folder.shell("script -qec 'sidx info i' /dev/null").ok().replace('\r', "");
    assert!(piped.contains("documents\t1\n") && !shown.contains('\t'));
    assert!(piped.split_whitespace().eq(shown.split_whitespace()));
    let (facts, sizes) = shown.split_once("\n\n").unwrap();
    assert!(facts.lines().all(|line| line.rfind("  ") == Some("distinct symbols".len())));
    assert!(sizes.lines().all(|line| Some(line.len()) == sizes.find('\n')));
}

#[test]
fn errors_name_flags_give_their_cause_once_and_leave_the_users_text_alone() {
    let folder = Folder::indexed("x", &["--sample", "0"]);
    let line = |arguments: &str| folder.sidx(arguments).stderr;
    let too_small = "sidx: --probes 0 is too small; the least is 1\n";
    assert_eq!(line("build t --probes 0"), too_small);
    assert_eq!(line("build t -o ."), "sidx: .: the output is a folder; name a file with -o\n");
    assert_eq!(line("remove gone --doc t").matches("os error").count(), 1);
    folder.sidx("remove `Builder::memory` --doc t").fails(&["`Builder::memory`: "]);
    // The text may be gone, so the advice is to rebuild from the index.
    folder.sidx("locate i x").fails(&["--sample 64", "`sidx merge --compact`"]);
    folder.sidx("repeats i").fails(&["--tree", "`sidx merge --compact`"]);
    folder.sidx("merge --compact i -o i --sample 64 --tree").ok();
    assert_eq!(folder.sidx("locate i x").ok(), "0\n");
}

#[test]
fn compacting_loses_no_tree() {
    let folder = Folder::indexed("<a>text text</a>", &["--tree"]);
    folder.shell("sidx build t -o plain && sidx build t -o xml --format xml").ok();
    folder.sidx("merge --compact i plain -o j").ok();
    folder.sidx("repeats j --min-len 4").ok();
    folder.sidx("merge --compact xml plain -o k").fails(&["element tree would be lost"]);
    folder.sidx("merge --compact xml xml -o k").ok();
    assert_eq!(folder.sidx("xpath k --count //a").ok(), "2\n");
}

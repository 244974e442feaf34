//! Several indexes as one: further operands, and the subfolders of a folder.

use crate::support::Folder;

/// `a.sidx` and `b` each hold one XML file with a whale, and `both` is the two merged.
fn two() -> Folder {
    let folder = Folder::new();
    folder.write("x", "<p>a white whale</p>");
    folder.write("y", "<p>one whale more, and a white whale</p>");
    let build = "sidx build --format xml --tree";
    let script = format!("{build} x -o a.sidx && {build} y -o b && sidx merge a.sidx b -o both");
    folder.shell(&script).ok();
    folder
}

#[test]
fn every_query_searches_all_its_leading_indexes() {
    let folder = two();
    for line in [
        "count % whale white",
        "count -i % -- WHALE b",
        "exists % more",
        "locate --limit 9 % whale",
        "extract %",
        "extract % --doc y 3+3",
        "grep -n % whale",
        "grep % -1 -e whale",
        "docs % --all whale",
        "next % wh",
        "xpath % //p",
        "overlap % y --min-len 5",
        "match % y --min-len 5",
        "dedup % --min-len 5",
    ] {
        let expected = folder.sidx(&line.replace('%', "both")).ok();
        for indexes in ["a.sidx b", "a.sidx --threads 1 b ./a.sidx"] {
            assert_eq!(folder.sidx(&line.replace('%', indexes)).ok(), expected, "{line}");
        }
    }
    assert_eq!(folder.pipe("whale\n", &["count", "a.sidx", "b"]).ok(), "3\n");
    assert_eq!(folder.sidx("--json info a.sidx b").json()[0]["documents"], 2);
    folder.sidx("verify a.sidx b --against x y --format xml").notes(&["a.sidx and 1 more: ok"]);
    folder.sidx("bench a.sidx b --patterns 5 --length 3").ok();
    folder.sidx("repeats a.sidx b").fails(&["a.sidx and 1 more: ", "shard"]);
}

#[test]
fn other_operands_are_patterns() {
    let folder = two();
    folder.shell("mkdir empty mixed && cp b mixed/b.sidx && cp x mixed").ok();
    for (operands, counts) in [
        ("-- b whale", "0\n1\n"),
        ("whale b", "1\n0\n"),
        ("x b whale", "0\n0\n1\n"),
        ("empty whale", "0\n1\n"),
        (". whale", "0\n1\n"),
        ("mixed", "0\n"),
        ("gone.sidx", "0\n"),
    ] {
        let run = folder.sidx(&format!("count a.sidx {operands}"));
        assert_eq!((&run.stdout[..], &run.stderr[..]), (counts.as_bytes(), ""), "{operands}");
    }
    assert!(folder.sidx("overlap a.sidx mixed y --min-len 5").ok().starts_with("mixed/x\t"));
}

#[test]
fn a_damaged_or_missing_second_index_is_an_error() {
    let folder = two();
    let whole = folder.read("b");
    let flipped = |at: usize| [&whole[..at], &[whole[at] ^ 1], &whole[at + 1..]].concat();
    for bytes in [whole[..3].to_vec(), whole[..100].to_vec(), flipped(2), flipped(20)] {
        folder.write("bad", bytes);
        folder.sidx("count a.sidx bad whale").fails(&["bad: "]);
    }
    folder.write("cut.sidx", "");
    folder.sidx("count a.sidx cut.sidx").fails(&["cut.sidx: "]);
    folder.sidx("count a.sidx gone.sidx whale").fails(&["gone.sidx: "]);
}

#[test]
fn a_folder_includes_its_subfolders_and_each_file_once() {
    let folder = two();
    folder.write("f/._1.sidx", b"\0\x05\x16\x07\0\x02\0\0Mac OS X");
    let script = "mkdir -p f/sub/deep f/.discarded && cp b f/z.SIDX && cp b f/.discarded/1.sidx && \
                  cp a.sidx f/sub/deep/2.sidx && ln -s gone 'f/.#1.sidx'";
    folder.shell(script).ok();
    assert_eq!(folder.sidx("count a.sidx f whale").ok(), "4\n");
    assert_eq!(folder.sidx("overlap a.sidx f y --min-len 5").ok(), "y\t40\t40\t1.000000\n");
    folder.shell("ln -s .. f/sub/up && ln -s deep f/sub/same && ln -s z.SIDX f/zz.sidx").ok();
    let run = folder.sidx("docs f f/sub");
    assert_eq!((run.stderr.clone(), run.ok()), (String::new(), "x\ny\n".into()));
    assert_eq!(folder.sidx("count a.sidx f whale").ok(), "4\n");
    folder.sidx("merge f -o merged").ok();
    assert!(folder.read("merged") == folder.read("both"));
    folder.write("f/sub/deep/UNFINISHED", "");
    folder.sidx("count f whale").fails(&["f/sub/deep: ", "unfinished"]);
}

#[test]
fn every_verb_takes_a_bound_on_its_memory() {
    let folder = two();
    for line in [
        "count b whale",
        "grep b whale",
        "extract b",
        "dedup b --min-len 5",
        "verify b --against y --format xml",
        "info b",
        "build x -o new",
        "merge --compact b -o new",
        "remove both --doc x",
    ] {
        folder.sidx(&format!("{line} --memory 1M")).fails(&["--memory", "48M"]);
        folder.sidx(&format!("--memory 1M {line}")).fails(&["--memory", "48M"]);
        folder.sidx(&format!("{line} --memory 48M")).ok();
    }
    folder.sidx("completions bash --memory 1G").ok();
}

//! `next`, `match`, `score`, `repeats` and `verify --deep`.

use serde_json::json;

use crate::support::Folder;

#[test]
fn next_prints_the_most_frequent_first() {
    let folder = Folder::indexed_files(&[("a", "ac ab\tab a\n"), ("b", "ba")], &[]);
    assert_eq!(folder.run(&["next", "i", "a"]).ok(), "2\tb\n1\t\\n\n1\tc\n");
    assert_eq!(folder.run(&["next", "i", "-i", "A", "--top", "1"]).ok(), "2\tb\n");
    assert_eq!(folder.run(&["next", "i", "--hex", "0a"]).not_found(), "");
    assert_eq!(folder.pipe("c\n\nzz\nb \n", &["next", "i"]).ok(), "1\t1\t \n4\t1\ta\n");
    assert_eq!(folder.run(&["next", "-q", "i", "a"]).ok(), "");
    folder.run(&["next", "i", ""]).fails(&["empty"]);
}

#[test]
fn next_backs_off_by_words_and_by_ids() {
    let words = Folder::indexed("the cat sat; the  cat ran; a cat sat", &["--alphabet", "words"]);
    assert_eq!(words.run(&["next", "i", "my cat"]).not_found(), "");
    assert_eq!(words.run(&["next", "i", " "]).not_found(), "");
    assert_eq!(words.run(&["next", "i", "my cat", "--backoff"]).ok(), "2\tsat\n1\tran\n");
    assert_eq!(words.run(&["next", "i", "dog", "--backoff", "--top", "1"]).ok(), "3\tcat\n");

    let ids = Folder::indexed([7, 0, 0, 1, 7, 0, 9, 0], &["--alphabet", "u16"]);
    assert_eq!(ids.run(&["next", "i", "7"]).ok(), "1\t9\n1\t256\n");
    assert_eq!(
        ids.run(&["next", "i", "5,256", "--backoff", "--json"]).json(),
        [json!({"pattern_number": 1, "count": 1, "symbol": [7], "context": [256]})]
    );
}

#[test]
fn next_counts_the_end_of_a_document_as_an_empty_symbol() {
    let folder = Folder::indexed_files(&[("a", "abab"), ("b", "abcab"), ("c", "xy")], &[]);
    assert_eq!(folder.sidx("next i ab --with-end").ok(), "2\t\n1\ta\n1\tc\n");
    assert_eq!(folder.sidx("next i axy --with-end --backoff").ok(), "1\t\n");
    let top = serde_json::json!({"pattern_number": 1, "count": 2, "symbol": null});
    assert_eq!(folder.sidx("next i ab --with-end --top 1 --json").json(), [top]);
}

#[test]
fn next_names_the_records_of_a_pattern_file() {
    let folder = Folder::indexed("GATTACA", &[]);
    folder.write("p", ">first one\nGA\nT\n>second\nAC\n");
    assert_eq!(folder.sidx("next i -f p --format fasta").ok(), "first\t1\tT\nsecond\t1\tA\n");
    assert_eq!(folder.sidx("next i -f p --format fasta --json").json()[1]["query"], "second");
}

#[test]
fn match_prints_spans_or_their_share() {
    for flags in [&["--tree"][..], &["--tree", "--shard-size", "5", "--sample", "0"]] {
        let folder = Folder::indexed_files(&[("a", "the cat sat"), ("b", "a cat ran")], flags);
        folder.write("f", "a cat sat. cat!");
        let run = |more: &[&str]| folder.run(&[&["match", "i", "f"], more].concat());
        assert_eq!(run(&["--min-len", "4"]).ok(), "0\t6\t1\n1\t9\t1\n10\t14\t2\n");
        assert_eq!(run(&["--min-len", "4", "--coverage"]).ok(), "0.866667\n");
        assert_eq!(
            run(&["--min-len", "8", "--json"]).json(),
            [json!({"start": 1, "end": 9, "count": 1})]
        );
        assert_eq!(
            run(&["--min-len", "6", "--json", "--coverage"]).json(),
            [json!({"coverage": 0.6, "covered": 9, "total": 15})]
        );
        assert_eq!(run(&["--min-len", "4", "-q"]).ok(), "");
        assert_eq!(run(&[]).not_found(), "");
        assert_eq!(
            folder.pipe("sata cat", &["match", "i", "-", "--min-len", "4"]).ok(),
            "3\t8\t1\n"
        );
        assert_eq!(folder.run(&["match", "i", "-", "--coverage"]).not_found(), "0.000000\n");
    }
}

#[test]
fn match_counts_symbols_but_prints_byte_offsets() {
    let folder = Folder::indexed("où est le café ?", &["--tree", "--alphabet", "words"]);
    let run =
        |min_len| folder.pipe("là  est\nle café.", &["match", "i", "-", "--min-len", min_len]);
    assert_eq!(run("3").ok(), "5\t17\t1\n");
    assert_eq!(run("4").not_found(), "");
}

#[test]
fn match_gives_the_places_of_each_span_with_their_strands() {
    let folder = Folder::new();
    folder.write("g.fa", ">one the first\nCCGATTACAGG\n>two the second\nATGTAATCT\n");
    folder.write("r.fq", "@r\nNGATTACAN\n+\nIIIIIIIII\n");
    folder.sidx("build g.fa -o i").ok();
    let run = |flags: &str| folder.sidx(&format!("match i r.fq --min-len 5 {flags}"));
    assert_eq!(run("--sources 1").ok(), "r\t1\t8\t2\tone:2:+\n");
    assert_eq!(
        run("--sources 9 --show description").ok(),
        "r\t1\t8\t2\tone:2:+,two:1:-\tthe first,the second\n"
    );
    let source = json!({"document": "one", "document_number": 0, "offset": 2, "strand": "+"});
    assert_eq!(
        run("--sources 2 --one-strand --json").json(),
        [json!({"name": "r", "start": 1, "end": 8, "count": 1, "sources": [source]})]
    );
    run("--show description").fails(&["--sources"]);
    run("--sources 1 --show url").fails(&["url"]);
    run("--sources 1 --coverage").fails(&["--coverage"]);
    folder.sidx("build g.fa -o i --sample 0").ok();
    run("--sources 1").fails(&["--sample"]);
}

#[test]
fn score_prints_a_line_for_each_symbol() {
    let folder = Folder::indexed("the tide is high, the tide is low", &["--alphabet", "words"]);
    folder.write("q.jsonl", "{\"id\":\"q\",\"text\":\"tide  is out\"}\n{\"text\":\"\"}\n");
    let run = |flags: &str| folder.sidx(&format!("score i q.jsonl {flags}"));
    assert_eq!(run("--id-field id").ok(), "q\t0\t0\t2\t9\nq\t6\t1\t2\t2\nq\t9\t2\t0\t2\n");
    assert_eq!(
        run("--max-context 0 --json").json()[1],
        json!({"name": "q.jsonl:1", "offset": 6, "context": 0, "count": 2, "total": 9})
    );
    assert_eq!(folder.pipe("ebb", &["score", "i", "-"]).not_found(), "-\t0\t0\t0\t9\n");
    folder.sidx("score i missing").fails(&["missing"]);
}

#[test]
fn match_joins_the_files_of_a_folder() {
    let folder = Folder::new();
    let script =
        "mkdir all && for n in 1 2; do echo shared $n | sidx build -q --tree - -o all/$n.sidx; done
                  echo 'a shared 3' | sidx match all - --min-len 5";
    assert_eq!(folder.shell(script).ok(), "2\t9\t2\n");
}

#[test]
fn match_reads_its_file_as_a_build_would_unless_raw() {
    let folder = Folder::indexed("the cat sat", &["--tree"]);
    folder.write("wide", b"\xff\xfea\0 \0c\0a\0t\0");
    assert_eq!(folder.run(&["match", "i", "wide", "--min-len", "3"]).ok(), "1\t5\t1\n");
    assert_eq!(folder.run(&["match", "i", "wide", "--min-len", "3", "--raw"]).not_found(), "");
}

#[test]
fn match_reads_records_with_the_flags_of_a_build() {
    let fasta = ">one\nACGTTGCAAC\nGGTACCATGA\nTTAGC\n>two\nGGGATCCTAG\nCATTACAGAT\nA\n";
    let genome = Folder::indexed(fasta, &["--tree", "--format", "fasta"]);
    assert_eq!(genome.sidx("match i t --coverage").ok(), "1.000000\n");
    assert_eq!(genome.sidx("match i t").ok(), "one\t0\t25\t1\ntwo\t0\t21\t1\n");

    let lines = Folder::indexed(
        "{\"q\":\"caf\\u00e9\"}\n",
        &["--tree", "--format", "jsonl", "--field", "q"],
    );
    assert_eq!(
        lines.sidx("match i t --format jsonl --field q --min-len 5 --json").json(),
        [json!({"name": "t:1", "start": 0, "end": 5, "count": 1})]
    );
    lines.sidx("match i t --coverage").fails(&["--field"]);
}

#[test]
fn match_names_records_and_members_and_nothing_else() {
    let folder = Folder::indexed("the cat sat", &["--tree"]);
    folder.write("plain", "a cat");
    folder.write("rows.jsonl", "{\"text\":\"a cat\"}\n");
    folder.write("same", ">same\ncat\n");
    let mut archive = tar::Builder::new(Vec::new());
    archive.append_path_with_name(folder.path("plain"), "member").unwrap();
    folder.write("all.tar", archive.into_inner().unwrap());
    let run = |line: &str| folder.sidx(&format!("match i --min-len 3 {line}")).ok();
    assert_eq!(run("plain"), "1\t5\t1\n");
    assert_eq!(run("./plain --format text --archives"), "1\t5\t1\n");
    assert_eq!(run("rows.jsonl"), "rows.jsonl:1\t1\t5\t1\n");
    assert_eq!(run("all.tar"), "all.tar/member\t1\t5\t1\n");
    assert_eq!(run("same"), "same\t0\t3\t1\n");
}

#[test]
fn match_and_next_find_text_in_any_encoding_and_normal_form() {
    let folder = Folder::indexed("un café noir", &["--tree", "--normalize", "nfc"]);
    folder.write("marked", "\u{feff}un cafe\u{301} noir");
    folder.write("latin", b"un caf\xe9 noir");
    assert_eq!(folder.sidx("match i marked --min-len 5 --coverage").ok(), "1.000000\n");
    assert_eq!(folder.sidx("match i latin --min-len 5 --encoding latin1").ok(), "0\t13\t1\n");
    assert_eq!(folder.sidx("next i cafe\u{301}").ok(), "1\t \n");
}

#[test]
fn match_names_a_file_that_it_cannot_take() {
    let folder = Folder::indexed([1, 0, 2, 0], &["--tree", "--alphabet", "u16"]);
    folder.write("odd", [1, 0, 2]);
    folder.run(&["match", "i", "odd"]).fails(&["odd"]);
    folder.run(&["match", "i", "missing"]).fails(&["missing", "check the path"]);
    folder.run(&["match", "i", "."]).fails(&["folder"]);
}

#[test]
fn repeats_are_maximal_and_stay_inside_documents() {
    let folder = Folder::indexed_files(&[("a", "x\tabc\tab"), ("b", "c\tabc")], &["--tree"]);
    let run = |more: &[&str]| folder.run(&[&["repeats", "i"], more].concat());
    assert_eq!(run(&[]).ok(), "4\t2\tc\\tab\n4\t2\t\\tabc\n3\t3\t\\tab\n1\t3\tc\n");
    assert_eq!(run(&["--by", "count", "--top", "2"]).ok(), "3\t3\t\\tab\n1\t3\tc\n");
    assert_eq!(
        run(&["--min-count", "3", "--min-len", "2", "--json"]).json(),
        [json!({"length": 3, "count": 3, "text": "\tab"})]
    );
    assert_eq!(run(&["--min-len", "5"]).not_found(), "");
}

#[test]
fn repeats_names_the_remedy_for_an_index_that_cannot_serve() {
    let plain = Folder::indexed("banana bandana", &[]);
    plain.run(&["repeats", "i"]).fails(&["i: ", "--tree", "merge --compact"]);

    let sharded = Folder::indexed("banana bandana", &["--tree", "--shard-size", "5"]);
    sharded.run(&["repeats", "i"]).fails(&["i: ", "merge --compact"]);
    sharded.run(&["merge", "--compact", "i", "-o", "one"]).ok();
    assert_eq!(sharded.run(&["repeats", "one", "--top", "1"]).ok(), "3\t3\tana\n");
}

#[test]
fn a_run_of_one_symbol_takes_linear_time() {
    let folder = Folder::indexed("a".repeat(300_000), &["--tree"]);
    assert_eq!(folder.run(&["match", "i", "t"]).ok(), "0\t300000\t1\n");
    let repeats = folder.run(&["repeats", "i", "--by", "count", "--top", "2"]).ok();
    assert_eq!(repeats, "1\t300000\ta\n2\t299999\taa\n");
    folder.run(&["verify", "--deep", "i"]).ok();
}

#[test]
fn deep_verification_passes_what_add_and_merge_make() {
    let folder =
        Folder::indexed("one\ntwo\n".repeat(50), &["--tree", "--with-text", "--shard-size", "99"]);
    folder.write("empty", "");
    folder.run(&["add", "i", "t", "empty"]).ok();
    folder.run(&["merge", "i", "i", "-o", "twice"]).ok();
    let verdict = folder.run(&["verify", "--deep", "--json", "twice"]).json();
    assert_eq!(verdict, [json!({"index": "twice", "ok": true, "deep": true})]);
}

#[test]
fn deep_verification_passes_element_trees_and_word_relations() {
    let files = [("a", "<r><p k='v'>one two</p><p/></r>"), ("b", "<r>two three</r>")];
    for flags in [["--format", "xml"], ["--alphabet", "words"]] {
        Folder::indexed_files(&files, &flags).run(&["verify", "--deep", "i"]).ok();
    }
}

/// Runs the `console` blocks of the pages, in which each line is `$ COMMAND` or a line of output.
#[test]
fn the_worked_examples_of_the_manual_print_what_it_says() {
    let folder = Folder::new();
    let prose = "corpora/sample/prose";
    for file in std::fs::read_dir(format!("{}/{prose}", env!("CARGO_MANIFEST_DIR"))).unwrap() {
        let file = file.unwrap();
        folder
            .write(folder.path(prose).join(file.file_name()), std::fs::read(file.path()).unwrap());
    }
    let pages = [
        include_str!("../../docs/dawg.md"),
        include_str!("../../docs/overlap.md"),
        include_str!("../../docs/dedup.md"),
    ];
    let blocks = pages.into_iter().flat_map(|page| page.split("```console").skip(1));
    let steps = blocks.flat_map(|block| block.split("\n```").next().unwrap().split("\n$ ").skip(1));
    let mut commands = String::new();
    for step in steps {
        let (command, expected) = step.split_once('\n').unwrap_or((step, ""));
        assert_eq!(folder.shell(command).ok().trim_end(), expected.trim_end(), "{command}");
        commands += command;
    }
    assert!(commands.contains("--coverage") && commands.contains("sidx dedup"));
}

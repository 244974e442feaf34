//! `dedup`, and the whole job from Parquet to a clean training set.

use serde_json::json;

use crate::support::{Folder, prose};

const FILES: [(&str, &str); 3] = [("a", "the cat sat"), ("b\tc", "a \"cat sat"), ("empty", "")];
const KEPT: &str = "{\"id\":\"a\",\"text\":\"the cat sat\"}\n{\"id\":\"b\\tc\",\"text\":\"a \\\"\"}\n\
                    {\"id\":\"empty\",\"text\":\"\"}\n";

#[test]
fn the_first_copy_stays_in_any_index() {
    for flags in [&[][..], &["--shard-size", "5", "--sample", "0"], &["--alphabet", "chars"]] {
        let folder = Folder::indexed_files(&FILES, flags);
        assert_eq!(
            folder.sidx("dedup i --min-len 4").notes(&["7 of 21 bytes (33.33%)"]),
            "b\\tc\t3\t10\n"
        );
        assert_eq!(
            folder.sidx("dedup i --min-len 4 --json").json(),
            [json!({"document": "b\tc", "document_number": 1, "start": 3, "end": 10})]
        );
        assert_eq!(folder.sidx("dedup i").not_found(), "");
        assert_eq!(folder.sidx("dedup i --to all").ok(), "");
    }
    assert_eq!(Folder::indexed("-".repeat(10), &[]).sidx("dedup i --min-len 4").ok(), "t\t4\t10\n");
}

#[test]
fn a_short_document_stays_once_unless_a_window_is_given() {
    for alphabet in ["bytes", "chars", "words"] {
        let lines = "Accept all cookies\n".repeat(3) + "Accept all\n";
        let folder = Folder::indexed(lines, &["--format", "lines", "--alphabet", alphabet]);
        assert_eq!(folder.sidx("dedup i --to k").ok(), "t:2\t0\t18\nt:3\t0\t18\n");
        let kept = String::from_utf8(folder.read("k")).unwrap();
        assert_eq!((kept.matches("cookies").count(), kept.matches("Accept").count()), (1, 2));
        assert_eq!(folder.sidx("dedup i --min-len 50").not_found(), "");
    }
}

#[test]
fn the_default_window_follows_the_alphabet() {
    let text: String = (0..60).map(|number| format!("w{number:02} ")).collect();
    for (alphabet, enough) in [("bytes", 200), ("chars", 200), ("words", 199)] {
        let flags = ["--alphabet", alphabet];
        let run = |len| Folder::indexed_files(&[("a", &*text), ("b", &text[..len])], &flags);
        assert_eq!(run(enough).sidx("dedup i").ok(), format!("b\t0\t{enough}\n"));
        assert_eq!(run(enough - 1).sidx("dedup i").not_found(), "");
    }
}

#[test]
fn no_word_is_cut_unless_it_is_long() {
    let shared: String = (0..60).map(|number| format!("w{number:02} ")).collect();
    let left = |first: &str, second: &str| {
        let files = [("a", first.replace('*', &shared)), ("b", second.replace('*', &shared))];
        let folder = Folder::indexed_files(&files, &[]);
        folder.sidx("dedup i --to k").ok();
        let kept = String::from_utf8(folder.read("k")).unwrap();
        serde_json::from_str::<serde_json::Value>(kept.lines().last().unwrap()).unwrap()["text"]
            .take()
    };
    assert_eq!(left("*the ferry", "*the fog"), "fog");
    assert_eq!(left("café *can't", "thé *can'est"), "thécan'est");
    assert_eq!(left("*日本語", "*日本誌"), "誌");
    let bases = "ACGTTGCA".repeat(5);
    assert_eq!(left(&format!("*{bases}A"), &format!("*{bases}T")), "T");
}

#[test]
fn the_file_is_compressed_by_its_name_and_replaces_nothing_unasked() {
    let folder = Folder::indexed_files(&FILES, &[]);
    for (name, magic) in
        [("k", &b"{\"id"[..]), ("k.gz", b"\x1f\x8b"), ("k.zst", b"\x28\xb5\x2f\xfd")]
    {
        let quiet = folder.sidx(&format!("dedup -q i --min-len 4 --to {name}"));
        assert_eq!((quiet.stderr.clone(), quiet.ok()), Default::default());
        assert!(folder.read(name).starts_with(magic));
        folder.sidx(&format!("build {name} --format text --force -o back")).ok();
        assert_eq!(folder.sidx("extract back").ok(), KEPT);
    }
    let (index, names) = (folder.read("i"), folder.names());
    folder.sidx("dedup i --to i").fails(&["i: ", "--force"]);
    folder.sidx("dedup i --to ./i --force").fails(&["the index"]);
    folder.sidx("dedup i --to k").fails(&["k: ", "--force"]);
    folder.sidx("dedup i --to a --force").fails(&["a: ", "input"]);
    folder.sidx("dedup i --to missing/k").fails(&["missing/k"]);
    folder.sidx("dedup i --to - --force").fails(&["--to"]);
    folder.sidx("dedup i --to new --min-len 0").fails(&["--min-len"]);
    folder.sidx("dedup i --to new --memory 1M").fails(&["--memory", "48M"]);
    assert_eq!(
        (folder.read("i"), folder.read("a"), folder.names()),
        (index, FILES[0].1.into(), names)
    );
    folder.sidx("dedup i --min-len 4 --to back --force").ok();
    assert_eq!(folder.read("back"), KEPT.as_bytes());
}

#[test]
fn ids_are_written_as_numbers_and_other_bytes_exactly() {
    let ids = Folder::indexed([5, 0, 7, 1, 9, 0, 5, 0, 7, 1], &["--alphabet", "u16"]);
    assert_eq!(ids.sidx("dedup i --min-len 2 --to k").notes(&["2 of 5 ids"]), "t\t3\t5\n");
    assert_eq!(ids.read("k"), b"{\"id\":\"t\",\"text\":[5,263,9]}\n");
    ids.sidx("build k --format jsonl --alphabet u16 -o back").ok();
    assert_eq!(ids.sidx("dedup back --min-len 2").not_found(), "");

    let latin = Folder::indexed(b"caf\xe9", &[]);
    latin.sidx("dedup i --to k").ok();
    assert_eq!(
        latin.read("k"),
        "{\"id\":\"t\",\"text\":\"caf\u{fffd}\",\"text_base64\":\"Y2Fm6Q==\"}\n".as_bytes()
    );
    latin.sidx("build k -o back").ok();
    assert_eq!(latin.sidx("extract back").bytes(), b"caf\xe9");
    latin.sidx("extract back --to files").ok();
    assert_eq!(latin.read("files/k"), latin.read("k"));
}

#[test]
#[cfg(unix)]
fn the_file_is_as_private_as_the_index_and_outlives_a_closed_pipe() {
    let folder = Folder::indexed(prose(200_000), &[]);
    let script = "chmod 600 i && sidx dedup i --min-len 30 --to whole --json | wc -c
                  sidx dedup i --min-len 30 --to cut --json | true
                  cmp whole cut && ls -l cut";
    let output = folder.shell(script).ok();
    let (bytes, listing) = output.split_once('\n').unwrap();
    assert!(
        bytes.trim().parse::<u64>().unwrap() > 1 << 14 && listing.starts_with("-rw-------"),
        "{output}"
    );
}

#[test]
fn a_folder_of_indexes_is_one_text() {
    let script =
        "mkdir all && for n in 1 2; do echo $n shared text | sidx build -q - -o all/$n.sidx; done
                  sidx dedup all --min-len 5 | cut -f 2,3";
    assert_eq!(Folder::new().shell(script).ok(), "1\t14\n");
}

#[test]
fn no_file_of_a_folder_of_indexes_is_replaced() {
    let folder = Folder::indexed("text", &[]);
    folder.write("all/1.sidx", folder.read("i"));
    folder.sidx("dedup all --to all/1.sidx --force").fails(&["the index"]);
    assert_eq!(folder.read("all/1.sidx"), folder.read("i"));
}

#[test]
fn indexes_of_format_1_answer_as_new_ones_do() {
    let folder = Folder::new();
    for name in ["bytes-shards", "bytes-count-only", "words", "u16"] {
        let path = format!("{}/tests/format1/{name}.sidx", env!("CARGO_MANIFEST_DIR"));
        folder.write("old", std::fs::read(path).unwrap());
        folder.sidx("merge --compact old -o new").ok();
        folder.write("text", folder.sidx("extract old").bytes());
        let overlap = ["overlap INDEX text --raw --min-len 3", "overlap INDEX text --raw"];
        for query in overlap.into_iter().chain(["dedup INDEX --min-len 2"]) {
            let [old, new] = ["old", "new"].map(|it| folder.sidx(&query.replace("INDEX", it)).ok());
            assert_eq!(old, new, "{name}");
        }
    }
}

/// Writes a Parquet file with the string columns `id` and `text`.
#[cfg(feature = "parquet")]
fn write_parquet(folder: &Folder, name: &str, rows: &[[String; 2]]) {
    use parquet::data_type::{ByteArray, ByteArrayType};
    use parquet::file::writer::SerializedFileWriter;

    let schema = "message rows { required binary id (STRING); required binary text (STRING); }";
    let schema = parquet::schema::parser::parse_message_type(schema).unwrap();
    let file = std::fs::File::create(folder.path(name)).unwrap();
    let mut writer = SerializedFileWriter::new(file, schema.into(), Default::default()).unwrap();
    let mut group = writer.next_row_group().unwrap();
    for field in 0..2 {
        let values: Vec<ByteArray> = rows.iter().map(|row| row[field].as_str().into()).collect();
        let mut column = group.next_column().unwrap().unwrap();
        column.typed::<ByteArrayType>().write_batch(&values, None, None).unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    writer.close().unwrap();
}

#[test]
#[cfg(feature = "parquet")]
fn a_parquet_corpus_is_indexed_checked_and_freed_of_its_copies() {
    let mut rng = fastrand::Rng::with_seed(178);
    let mut noise = |len: usize| (0..len).map(|_| rng.lowercase()).collect::<String>();
    let (question, licence) = (format!("¿{}?", noise(220)), format!("«{}»", noise(200)));
    let mut page = |number: usize| {
        let planted = match number {
            3 | 20 | 31 => licence.clone(),
            8 | 25 => question.clone(),
            _ => String::new(),
        };
        // A character of the page's own stands on each side, so that no copy grows by chance.
        let edge = char::from(b'0' + number as u8);
        [format!("page-{number}"), format!("{}{edge}{planted}{edge}{}", noise(99), noise(300))]
    };
    let (folder, pages) = (Folder::new(), (0..40).map(&mut page).collect::<Vec<_>>());
    write_parquet(&folder, "train.parquet", &pages);
    write_parquet(
        &folder,
        "test.parquet",
        &[["leaked".into(), format!("Q {question}")], ["new".into(), noise(90)]],
    );
    let records = "--format parquet --field text --id-field id";
    folder.sidx(&format!("build train.parquet {records} --shard-size 3K -o train")).ok();

    let report =
        folder.sidx(&format!("overlap train test.parquet {records} --sources 3 --json")).json();
    let place = |page: usize| json!({"document": format!("page-{page}"), "document_number": page, "offset": 100});
    assert_eq!(
        report[0]["spans"],
        json!([{"start": 2, "end": 225, "sources": [place(8), place(25)]}])
    );
    assert_eq!((&report[1]["name"], &report[1]["covered"]), (&json!("new"), &json!(0)));
    folder
        .sidx(&format!("overlap train test.parquet {records} --keep-below 1"))
        .fails(&["Parquet"]);

    let removed = folder.sidx("dedup train --to clean.jsonl.zst").ok();
    assert_eq!(removed, "page-20\t100\t304\npage-25\t100\t323\npage-31\t100\t304\n");
    folder.sidx("build clean.jsonl.zst --format jsonl --id-field id -o clean").ok();
    assert_eq!(
        folder.sidx(&format!("locate clean {licence} {question}")).ok(),
        "1\tpage-3\t100\n2\tpage-8\t100\n"
    );
    assert_eq!(folder.sidx("dedup clean").not_found(), "");
    assert_eq!(folder.sidx("extract clean --doc page-39").ok(), pages[39][1]);
}

#[test]
fn a_compression_that_cannot_be_written_is_refused() {
    let folder = Folder::indexed("text", &[]);
    for name in ["clean.jsonl.xz", "clean.BZ2", "clean.lz4", "clean.tgz", "clean.parquet"] {
        folder.sidx(&format!("dedup i --to {name}")).fails(&[name, ".zst"]);
    }
    assert_eq!(folder.names(), ["i", "t"]);
}

#[test]
fn bases_are_compared_without_case_and_written_with_it() {
    let shared = "GATTACAGGCTTAACGTCCA".repeat(3);
    let tail = "acgT".repeat(20);
    let fasta = format!(">a\n{shared}C\n>b\n{}{tail}\n", shared.to_lowercase());
    let kept =
        format!("{{\"id\":\"a\",\"text\":\"{shared}C\"}}\n{{\"id\":\"b\",\"text\":\"{tail}\"}}\n");
    for flags in [&[][..], &["--shard-size", "25"]] {
        let folder = Folder::indexed(&fasta, flags);
        assert_eq!(folder.sidx("dedup i --min-len 50 --to k").ok(), "b\t0\t60\n");
        assert_eq!(String::from_utf8(folder.read("k")).unwrap(), kept);
    }
}

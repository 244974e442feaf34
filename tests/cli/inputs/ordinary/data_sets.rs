//! The folders of Spark and Hugging Face, and what macOS adds to an archive.

use super::{folder_of, read, sample, unpacked};
use crate::support::Folder;

const ROWS: [&str; 2] = ["red fox", "grey wolf"];

fn data_sets() -> Folder {
    let folder = Folder::new();
    tar::Archive::new(&unpacked("data-sets.tar")[..]).unpack(folder.path("d")).unwrap();
    folder
}

fn texts(documents: &[String]) -> Vec<&str> {
    documents.iter().map(|it| it.rsplit_once('=').unwrap().1).collect()
}

#[test]
#[cfg(feature = "parquet")]
fn a_folder_gives_what_pyarrow_reads() {
    let folder = data_sets();
    for hidden in ["_old.parquet", ".trash/a.parquet"] {
        folder.write(format!("d/spark/{hidden}"), folder.read("d/hub/data/train.parquet"));
    }
    for arguments in
        ["d/spark", "d/spark --format parquet", "d/hub --format parquet", "d/saved --format arrow"]
    {
        assert_eq!(texts(&read(&folder, arguments)), ROWS, "{arguments}");
    }
    assert_eq!(texts(&read(&folder, "d/hub")), ["# A card\n", ROWS[0], ROWS[1]]);
    folder
        .sidx("build d/spark -o i -g *.parquet")
        .notes(&["d/spark/.trash/a.parquet: skipped", "3 files"]);
    assert_eq!(texts(&folder.documents()), ROWS);
    assert_eq!(texts(&read(&folder, "d/spark/_temporary")), ROWS);
    folder.shell("sidx build d/spark/_[Smc]* d/spark/part-* -o i --format parquet").ok();
    assert_eq!(texts(&folder.documents()), ROWS);
    folder
        .shell("rm -r d/spark/part-* d/spark/_[mco]* d/spark/.trash; sidx build d/spark -o i")
        .fails(&["nothing but", "scratch"]);
}

#[test]
#[cfg(feature = "parquet")]
fn side_files_come_back_and_what_does_not_is_told() {
    let folder = data_sets();
    read(&folder, "d/hub --format parquet");
    folder.sidx("verify i --against d/hub").notes(&["d/hub/.git: skipped", "ok (text only)"]);
    folder.shell("sidx extract i --to o && diff -r -x .git -x *.parquet d/hub o/d/hub").ok();
    folder.shell("rm -r d/hub/.git && sidx verify i --against d/hub").notes(&["i: ok\n"]);
    folder.shell("cp i j && sidx add i d/hub && cmp i j").ok();
    folder.shell("echo >> d/hub/README.md && sidx verify i --against d/hub").not_found();
}

#[test]
fn marks_and_checksums_are_no_records() {
    let folder = data_sets();
    folder.shell("tar cf spark.tar d/spark-json/_SUCCESS d/spark-json/id=1 d/spark-json/id=2").ok();
    folder.write("mac.zip", sample("mac.zip"));
    for input in ["d/spark-json", "spark.tar", "mac.zip"] {
        for flags in ["", " --field text", " --format jsonl", " --text-only"] {
            assert_eq!(texts(&read(&folder, &format!("{input}{flags}"))), ROWS, "{input}{flags}");
        }
    }
    folder
        .shell("find d/spark-json -type f | sort | sidx build --files-from - -o i --format jsonl")
        .ok();
    assert_eq!(texts(&folder.documents()), ROWS);
    assert_eq!(read(&folder, "d/spark-json --format text").len(), 6);
}

#[test]
fn hidden_files_that_may_be_the_users_are_read() {
    let row = "{\"text\": \"row\"}\n";
    let folder = folder_of("d/a.jsonl", row);
    ["d/_2024/b.jsonl", "d/.c.jsonl"].iter().for_each(|name| folder.write(name, row));
    assert_eq!(texts(&read(&folder, "d --format jsonl")), ["row"; 3]);
    for name in [".git/HEAD", ".gitattributes", "_temporary/notes", "_metadata", "main.c"] {
        folder.write(format!("d/{name}"), "text");
    }
    assert_eq!(read(&folder, "d").len(), 8);
}

#[test]
fn a_cache_of_links_needs_follow() {
    let folder = folder_of("blobs/0a1b", "{\"text\": \"row\"}\n");
    folder.write("blobs/2c3d", "* -text");
    folder
        .shell("mkdir d && ln -s ../blobs/0a1b d/a.jsonl && ln -s ../blobs/2c3d d/.gitattributes")
        .ok();
    folder.sidx("build d -o i").fails(&["--follow"]);
    folder.sidx("build d -o i --follow").ok();
    assert_eq!(folder.documents(), ["d/a.jsonl:1=row"]);
}

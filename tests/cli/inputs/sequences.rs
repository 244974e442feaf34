//! FASTQ, and FASTA as `cat` joins it.

use super::fixtures::built;
use super::formats::however_saved;
use crate::support::Folder;

#[test]
fn reads_may_be_wrapped_and_qualities_may_look_like_headers() {
    let file =
        "@a first\nACgt\n+a\n@III\n\n@b\nAC\nGT\nN\n+\nII\n@I\n+\n@empty\n\n+\n\n@\nT\n+\n+\n";
    let documents = however_saved(file, &["--format", "fastq"]);
    assert_eq!(documents, ["a=ACgt", "b=ACGTN", "empty=", "t:18=T"]);
}

#[test]
fn upper_undoes_soft_masking() {
    for (file, format) in [(">id\nacGt\nn\n", "fasta"), ("@id\nacGtn\n+\niiiii\n", "fastq")] {
        let folder = Folder::indexed(file, &["--format", format, "--upper"]);
        assert_eq!(folder.documents(), ["id=ACGTN"]);
    }
}

#[test]
fn a_bad_read_is_named_or_skipped() {
    let folder = Folder::indexed("old", &[]);
    for (read, cause) in [
        ("@b\nACGT\n+\nII\n", "2 qualities for 4 bases"),
        ("@b\nACGT\n+\nIIIII\n", "5 qualities for 4 bases"),
        ("@b\nACGT\n", "no '+' line"),
        ("b\nACGT\n+\nIIII\n", "start with '@'"),
    ] {
        folder.write("u", format!("@a\nA\n+\nI\n{read}@c\nC\n+\nI\n"));
        folder.sidx("build u -o i --format fastq").fails(&["u:5: ", cause]);
        folder.sidx("build u -o j --format fastq --skip-errors").notes(&["skipped u:5: ", cause]);
        assert_eq!(folder.sidx("docs j").ok(), "a\nc\n");
    }
    for (file, cause) in [("@a\nAC\n+\n", "0 qualities"), (">a\nAC\n", "--format fasta")] {
        folder.write("u", file);
        folder.sidx("build u -o i --format fastq").fails(&["u:1: ", cause]);
    }
    assert_eq!(folder.documents(), ["t=old"]);
}

#[test]
fn joined_fasta_files_stay_two_records() {
    let folder = Folder::new();
    for glue in ["", "\u{feff}"] {
        folder.write("t", format!(">a x>y\nACGT{glue}>b\nTTTT\n"));
        assert_eq!(built(&folder, "t --format fasta"), ["a=ACGT", "b=TTTT"]);
    }
}

//! `--format csv`.

use super::fixtures::built;
use super::formats::however_saved;
use crate::support::Folder;

const CSV: [&str; 2] = ["--format", "csv"];

#[test]
fn the_delimiter_and_the_header_are_found() {
    let expected = ["t:1=a, b; c", "t:2=", "t:3=say \"hi\""];
    for delimiter in [",", ";", "\t", "|"] {
        let rows = "id# text #n\n1#\"a, b; c\"#x\n2##x\n3#\"say \"\"hi\"\"\"#x\n";
        let untidy = format!("Report, by us; today##\n\n##\n{}", rows.replace("x\n", "x#\n\n##\n"));
        for file in [rows, &untidy, &untidy.replace('\n', "\r")] {
            let folder = Folder::indexed(file.replace('#', delimiter), &CSV);
            assert_eq!(folder.documents(), expected, "{delimiter:?} in {file:?}");
        }
        assert_eq!(however_saved(&rows.replace('#', delimiter), &CSV), expected);
    }
}

#[test]
fn columns_are_joined_and_name_their_row() {
    let folder = Folder::new();
    folder.write("t", "id:q:a.b\nfirst:\"two\nlines\":yes\n:no:id\n");
    let documents =
        built(&folder, "t --format csv --delimiter : --field a.b --field q --id-field id");
    assert_eq!(documents, ["first=yes\ntwo\nlines", "t:2=id\nno"]);
}

#[test]
fn a_single_column_keeps_its_lines_whole() {
    let folder = Folder::indexed("text\nwell, then; so\n\"\"\n\"a,b\"\n", &CSV);
    assert_eq!(folder.documents(), ["t:1=well, then; so", "t:2=", "t:3=a,b"]);
    assert!(Folder::indexed("\n", &CSV).documents().is_empty());
}

#[test]
fn tabs_without_quoting_keep_their_quotes() {
    let folder = Folder::indexed("n\ttext\n1\t\"Open\n2\t\"Go,\" she said\n", &CSV);
    assert_eq!(folder.documents(), ["t:1=\"Open", "t:2=\"Go,\" she said"]);
}

#[test]
fn a_bad_row_is_named_or_skipped() {
    let folder = Folder::indexed("old", &[]);
    for (row, cause) in [
        ("2,b,c", "row 2 has 3 cells, but the header has 2"),
        ("2,\"b\" c", "after its closing quote"),
    ] {
        folder.write("u", format!("n,text\n1,\"a\n\"\n{row}\n3,c\n"));
        folder.sidx("build u -o i --format csv").fails(&["u:4: ", cause]);
        folder.sidx("build u -o j --format csv --skip-errors").notes(&["skipped u:4: ", cause]);
        assert_eq!(folder.sidx("docs j").ok(), "u:1\nu:3\n");
    }
    for (file, parts) in [
        ("n,text\n1,\"a\n2,b\n", ["u:2: ", "never closed"]),
        ("A title\nn;body\n1;a, b, c\n", ["'text' is missing", "'n', 'body'"]),
        ("text,text\na,b\n", ["several columns", "'text'"]),
    ] {
        folder.write("u", file);
        folder.sidx("build u -o i --format csv").fails(&parts);
    }
    assert_eq!(folder.documents(), ["t=old"]);
}

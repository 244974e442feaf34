//! CSV, JSON Lines, Parquet and Megatron's files.

use super::{folder_of, read, round_trip, sample};

#[track_caller]
fn texts(name: &str, bytes: &str, flags: &str) -> Vec<String> {
    let documents = round_trip(name, bytes, flags);
    documents.iter().map(|it| it.split_once('=').unwrap().1.to_owned()).collect()
}

#[track_caller]
fn csv(bytes: &str) -> Vec<String> {
    texts("t", bytes, "--format csv")
}

#[test]
fn a_row_below_others_of_its_width_is_not_the_header() {
    let rows = "1,hello,photo\n2,world,text\n3,again,photo\n";
    assert_eq!(csv(&format!("ID,Text,Type\n{rows}")), ["hello", "world", "again"]);
    assert_eq!(csv("Report,,,\nWho,,What,\nID,TEXT,A,B\n1,a,,\n"), ["a"]);
    for file in
        [&format!("ID,Body,Type\n{rows}"), rows, ",Type\n0,text\n", "Type\nphoto\ntext\nphoto\n"]
    {
        folder_of("t", file).sidx("build t -o i --format csv").fails(&["'text' is missing"]);
    }
}

#[test]
fn quotes_do_not_join_lines_that_have_the_tabs_of_the_header() {
    let rows = "1\t\"Stop, he said.\n2\tSecond\n3\tShe said no\"\n4\tLast\n";
    let expected = ["\"Stop, he said.", "Second", "She said no\"", "Last"];
    // The second has its quotes beyond the part of a file in which the header is sought.
    for before in [0, 3] {
        let long = format!("0\t{}\n", "x".repeat(400_000)).repeat(before);
        assert_eq!(csv(&format!("id\ttext\n{long}{rows}"))[before..], expected);
        assert_eq!(csv(&format!("id\ttext\n{long}1\t\"Open\r\n2\tb"))[before..], ["\"Open", "b"]);
        assert_eq!(
            csv(&format!("id\ttext\n{long}1\t\"Go,\" I said\n"))[before..],
            ["\"Go,\" I said"]
        );
        assert_eq!(csv(&format!("id\ttext\tn\n{long}1\t\"a\t5\"\n"))[before..], ["\"a"]);
    }
    // This table needs its quotes.
    assert_eq!(csv("id\ttext\n1\t\"a\nb\"\n2\t\"c\nd\te\"\n"), ["a\nb", "c\nd\te"]);
}

#[test]
fn a_row_may_lack_its_last_cells() {
    assert_eq!(csv("ID,TEXT\n1,a\n2\n"), ["a", ""]);
    assert_eq!(texts("t", "id,text,a,b\n1,x,y\n2,z\n", "--field text"), ["x", "z"]);
    for file in ["id,text,n\n1,a broken\nline\n", "a,b,text,n\n1,2\n"] {
        folder_of("t", file).sidx("build t -o i --format csv").fails(&["but the header has"]);
    }
}

#[test]
fn tables_as_they_are_typed_and_pasted() {
    let typed = "id, text, n\r\n1, plain, 2\r\n2,  \"a, \"\"b\"\"\n c\", 3\r\n3,\"d\",\r\n4, ";
    assert_eq!(csv(typed), ["plain", "a, \"b\"\n c", "d", ""]);
    let folder = folder_of("t", typed);
    read(&folder, "t --field text");
    assert_eq!(folder.sidx("docs i --any plain --show n").ok(), "t:1\t2\n");
    assert_eq!(csv("id,text\n1, kept\n"), [" kept"]);
    assert_eq!(csv("```csv\nid,text\n1,a\n```\n"), ["a"]);
    assert_eq!(csv("```\ntext\na\n```"), ["a"]);
    let rows = "{\"text\": \"a\"}\n{\"text\": \"b\"}\n";
    for file in [format!("```jsonl\n{rows}```"), format!("// exported\n# today\n{rows}")] {
        assert_eq!(texts("t.jsonl", &file, ""), ["a", "b"]);
        assert_eq!(texts("t.md", &file, ""), [&*file]);
    }
    let folder = folder_of("t.jsonl", format!("xt\": \"cut\"}}\n{rows}"));
    folder.sidx("build t.jsonl -o i").fails(&["t.jsonl:1: not a JSON object"]);
}

#[test]
fn objects_may_touch_be_indented_or_lack_their_text() {
    for flags in ["", "--format jsonl"] {
        let rows = |file| texts("t.jsonl", file, flags);
        assert_eq!(rows(r#"{"text":"a"}{"text":"b"}"#), ["a", "b"]);
        assert_eq!(rows("{\n  \"text\": \"a\"\n}\n{\n  \"text\": \"b\"\n}\n"), ["a", "b"]);
        assert_eq!(rows("{\"text\":null}\n{\"text\":null}\n{\"text\":\"c\"}\n"), ["", "", "c"]);
        assert_eq!(rows(r#"[{"text":null}, {"text":"b"}]"#), ["", "b"]);
    }
    let folder = folder_of("t.jsonl", "{\"id\": 1}\n{\"text\": \"b\"}\n");
    folder.sidx("build t.jsonl -o i").notes(&["t.jsonl: read as text", "--field"]);
    assert_eq!(texts("t", r#"{"text":null}"#, "--format jsonl"), [""]);
}

#[test]
fn the_content_of_a_chat_is_a_string_or_parts() {
    let parts = r#"[{"type":"text","text":"b"},{"type":"image_url"},{"type":"text","text":"c"}]"#;
    let chat = format!(r#"{{"m":[{{"content":"a"}},{{"content":{parts}}}]}}"#);
    assert_eq!(texts("t", &chat, "--field m.*.content"), ["a\nb\nc"]);
}

#[test]
#[cfg(feature = "parquet")]
fn ids_have_their_usual_spelling_and_other_types_are_no_text() {
    let folder = folder_of("t", sample("types.parquet"));
    for (field, name) in [
        ("day", "2024-01-02"),
        ("moment", "2024-01-02T03:04:05"),
        ("price", "12.50"),
        ("score", "1.5"),
    ] {
        assert_eq!(read(&folder, &format!("t --id-field {field}")), [format!("{name}=red fox")]);
    }
    for field in ["span", "anything"] {
        folder.sidx(&format!("build t -o i --field {field}")).fails(&[field]);
    }
}

#[test]
#[cfg(feature = "parquet")]
fn the_row_groups_count_where_the_footer_has_no_rows() {
    let documents = read(&folder_of("t", sample("uncounted.parquet")), "t");
    assert_eq!(documents, ["t:1=red fox", "t:2=grey wolf"]);
}

#[test]
fn megatrons_index_gives_the_width_and_the_documents() {
    let folder = folder_of("d/tokens.bin", sample("tokens.bin"));
    folder.write("d/tokens.idx", sample("tokens.idx"));
    folder.write("d/README.md", "An odd card");
    folder.sidx("build d -o i --alphabet u16").ok();
    assert_eq!(folder.run(&["count", "i", "1 2 3", "3 4", "4 5", "0"]).ok(), "1\n0\n1\n0\n");
    folder.shell("sidx extract i --to o && diff -r d o/d").ok();
}

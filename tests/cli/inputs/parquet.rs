//! Parquet and Arrow. What pyarrow makes of the files that come back is tested from Python.

use parquet::data_type::{ByteArrayType, FixedLenByteArrayType};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use super::fixtures::{built, fixture, folder_with};
use super::ids::built_ids;
use crate::support::Folder;

fn nested() -> Folder {
    let folder = folder_with(&[]);
    folder.write("p", fixture("nested.parquet"));
    folder
}

#[test]
fn fields_step_into_structs_and_lists() {
    let folder = nested();
    for (fields, texts) in [
        ("text", ["one", "", "three"]),
        ("meta.title --field text", ["T\none", "\n", "\nthree"]),
        ("messages.*.content", ["hi\nyo", "", ""]),
        ("messages.2.role", ["bot", "", ""]),
        ("messages", ["user\nhi\ntool\nbot\nyo", "", ""]),
        ("grid", ["a\nb\nc", "d", ""]),
        ("grid.*.0", ["a\nc", "d", ""]),
        ("grid.2.*", ["c", "", ""]),
    ] {
        let expected: Vec<_> =
            (1..).zip(texts).map(|(row, text)| format!("p:{row}={text}")).collect();
        assert_eq!(built(&folder, &format!("p --format parquet --field {fields}")), expected);
    }
    folder.sidx("build p -o i --format parquet --field blob").ok();
    assert_eq!(folder.sidx("extract i").bytes(), b"\0\xffb");
}

#[test]
fn columns_stay_in_step_across_batches_and_pages() {
    let folder = folder_with(&["long.parquet"]);
    let document = |row: usize| {
        let (value, items) = match row % 7 {
            3 => (String::new(), 0),
            _ => ((row % 50).to_string(), row % 3),
        };
        format!("{row}={}", vec![value; 4 + items].join("\n"))
    };
    let fields = "--field dictionary --field plain --field lengths --field changes --field lists";
    let documents =
        built(&folder, &format!("long.parquet --format parquet --id-field id {fields}"));
    assert_eq!(documents, (0..1000).map(document).collect::<Vec<_>>());
}

#[test]
fn an_id_is_a_string_or_a_number() {
    let folder = nested();
    let documents = built(&folder, "p --format parquet --id-field n");
    assert_eq!(documents, ["18446744073709551615=one", "7=", "p:3=three"]);
    let documents = built(&folder, "p --format parquet --id-field key");
    assert_eq!(documents[2], "00000000-0000-0000-0000-000000000002=three");
}

#[test]
fn a_list_of_integers_is_token_ids() {
    let (folder, arguments) = (nested(), "p --format parquet --field ids --alphabet");
    folder.sidx(&format!("build {arguments} u16")).fails(&["p:3: ", "70000 is too wide"]);
    folder.sidx(&format!("build {arguments} u32")).fails(&["p:3: ", "-1 is negative"]);
    let documents = built_ids(&folder, &format!("{arguments} u32 --skip-errors"));
    assert_eq!(documents, ["p:1=[5,6,7]", "p:2=[]"]);
}

#[test]
fn what_cannot_be_read_is_named() {
    let (folder, whole) = (nested(), fixture("snappy.parquet"));
    folder.sidx("build p --format parquet --field body").fails(&["'body'", "'messages.*.content'"]);
    folder.sidx("build p --format parquet --field n").fails(&["'n' is not a string"]);
    let encrypted = [b"PARE", &whole[4..whole.len() - 4], b"PARE"].concat();
    for (file, cause) in [
        (&whole[..whole.len() - 9], "damaged"),
        (&encrypted, "encrypted"),
        (b"text", "not a Parquet file"),
    ] {
        folder.write("p", file);
        folder.sidx("build p -o i --format parquet").fails(&["p: ", cause]);
        assert_eq!(built(&folder, "p t --format auto --skip-errors").last().unwrap(), "t=old");
    }
}

#[test]
fn no_room_is_made_for_lengths_that_a_page_only_claims() {
    // Blocks of 128 numbers in 4 parts, and 3 numbers in all.
    const LIST_HEADER: &[u8] = b"\x80\x01\x04\x03";
    // One block of 2^34 numbers in one part, all of them there, and no bits for any of them.
    const HUGE_LIST: &[u8] = b"\x80\x80\x80\x80\x40\x01\x80\x80\x80\x80\x40\0\0\0";
    let (folder, whole) = (folder_with(&[]), fixture("changes.parquet"));
    folder.write("p", &whole);
    assert_eq!(built(&folder, "p --format parquet"), ["p:1=whale", "p:2=whaler", "p:3=wharf"]);
    let lists: Vec<_> =
        (0..whole.len()).filter(|&at| whole[at..].starts_with(LIST_HEADER)).collect();
    assert_eq!(lists.len(), 2);
    for at in lists {
        let mut file = whole.clone();
        file[at..at + HUGE_LIST.len()].copy_from_slice(HUGE_LIST);
        folder.write("p", file);
        folder.sidx("build p -o i --format parquet").fails(&["p: ", "claims more values"]);
    }
}

#[test]
fn no_changed_byte_makes_the_decoder_panic_aloud() {
    for (format, names) in [
        ("Parquet", &["snappy.parquet", "zstd.parquet", "nested.parquet"][..]),
        ("Arrow", &["stream.arrow", "file.arrow"]),
    ] {
        let folder = Folder::new();
        for name in names {
            let whole = fixture(name);
            for (at, flip) in (0..whole.len()).flat_map(|at| [(at, 0x01), (at, 0xff)]) {
                let mut file = whole.clone();
                file[at] ^= flip;
                folder.write(format!("d/{name}-{at}-{flip}"), file);
            }
        }
        let flags = format!("--format {} --skip-errors --memory 64M", format.to_lowercase());
        let run = folder.sidx(&format!("build d -o i {flags}"));
        assert!(run.stderr.lines().all(|line| line.starts_with("sidx: ")), "{}", run.stderr);
        run.notes(&[&format!("the {format} data is damaged")]);
    }
}

#[test]
fn arrow_and_brotli_hold_the_same_documents() {
    let names = ["snappy.parquet", "brotli.parquet", "stream.arrow", "file.arrow"];
    let folder = folder_with(&names);
    let [expected, others @ ..] =
        names.map(|name| built(&folder, &format!("{name} --id-field id")));
    assert_eq!(expected.len(), 3);
    others.iter().for_each(|documents| assert_eq!(*documents, expected));
}

#[test]
fn arrow_that_is_cut_or_joined_is_refused() {
    let (folder, stream, file) = (Folder::new(), fixture("stream.arrow"), fixture("file.arrow"));
    for (bytes, cause) in [
        (&stream[..stream.len() - 20], "cut short"),
        (&stream.repeat(2), "more follows"),
        (&file[..file.len() - 1], "without its footer"),
        (b"FEA1....", "version 1 of Feather"),
        (b"text", "not an Arrow file"),
    ] {
        folder.write("a", bytes);
        folder.sidx("build a -o i --format arrow").fails(&["a: ", cause]);
    }
}

#[test]
fn a_footer_may_leave_its_sum_of_rows_at_zero() {
    // In the footer the sum, 3, is followed by a list of one row group.
    const SUM: &[u8] = b"\x16\x06\x19\x1c";
    let (folder, mut file) = (folder_with(&[]), fixture("changes.parquet"));
    let at = file.windows(SUM.len()).position(|it| it == SUM).unwrap();
    file[at + 1] = 0;
    folder.write("p", &file);
    assert_eq!(built(&folder, "p").len(), 3);
    file[at + 1] = 8;
    folder.write("p", &file);
    folder.sidx("build p -o j").fails(&["p: ", "not as many"]);
}

#[test]
fn bytes_that_arrow_has_no_type_for_come_back_and_are_no_text() {
    let schema = "message m {
        required binary text (STRING);
        required fixed_len_byte_array(12) span (INTERVAL);
        required group any (VARIANT) { required binary metadata; required binary value; }
        repeated binary price (DECIMAL(9, 2));
    }";
    let schema = parse_message_type(schema).unwrap().into();
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, Default::default()).unwrap();
    let mut group = writer.next_row_group().unwrap();
    for value in [&b"caf\xe9"[..], b"monsdaysmsec", b"\x01\0\0", b"\0", b"\xff\x83"] {
        let (mut column, value) = (group.next_column().unwrap().unwrap(), value.to_vec());
        let levels = (Some(&[1][..]), Some(&[0][..]));
        match value.len() {
            12 => column.typed::<FixedLenByteArrayType>().write_batch(&[value.into()], None, None),
            _ => column.typed::<ByteArrayType>().write_batch(&[value.into()], levels.0, levels.1),
        }
        .unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    let (folder, file) = (Folder::new(), writer.into_inner().unwrap());
    folder.write("p", &file);
    folder.sidx("build p -o i --field span").fails(&["'span' is not a string"]);
    folder.sidx("build p -o i --field any").fails(&["'any.metadata' is not a string"]);
    folder.sidx("build p -o i --id-field price.0").ok();
    assert_eq!(folder.sidx("extract i --doc=-1.25").bytes(), b"caf\xe9");
    folder.sidx("extract i --to back").ok();
    // The same library has written both.
    assert_eq!(folder.read("back/p"), file);
}

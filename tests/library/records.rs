//! The record reader, against records that were written by a naive model.

use fastrand::Rng;
use sidx::{Alphabet, Format, Inputs, RecordSink, Result};

#[derive(Clone, Debug, Default, PartialEq)]
struct Record {
    name: String,
    has_own_name: bool,
    text: String,
    original: String,
}

#[derive(Default)]
struct Collector {
    header: String,
    records: Vec<Record>,
    name: (String, bool),
    text: Vec<u8>,
    expected_bytes: Option<u64>,
    read_bytes: u64,
}

fn string(bytes: &[u8]) -> String {
    String::from_utf8(bytes.to_vec()).unwrap()
}

impl RecordSink for Collector {
    fn begin(&mut self, name: &[u8]) -> Result<()> {
        self.name = (string(name).rsplit('/').next().unwrap().into(), false);
        Ok(())
    }

    fn begin_named(&mut self, id: &[u8]) -> Result<()> {
        self.name = (string(id), true);
        Ok(())
    }

    fn text(&mut self, piece: &[u8]) -> Result<()> {
        self.text.extend_from_slice(piece);
        Ok(())
    }

    fn end(&mut self, original: &[u8]) -> Result<()> {
        let ((name, has_own_name), text) =
            (std::mem::take(&mut self.name), std::mem::take(&mut self.text));
        self.records.push(Record {
            name,
            has_own_name,
            text: string(&text),
            original: string(original),
        });
        Ok(())
    }

    fn wants_original(&self) -> bool {
        true
    }

    fn header(&mut self, original: &[u8]) -> Result<()> {
        self.header = string(original);
        Ok(())
    }

    fn event(&mut self, event: sidx::Event<'_>) {
        match event {
            sidx::Event::Expecting(bytes) => self.expected_bytes = Some(bytes),
            sidx::Event::Read(bytes) => self.read_bytes += bytes,
            _ => {}
        }
    }
}

fn random_text(rng: &mut Rng, characters: &str, longest: usize) -> String {
    let characters: Vec<char> = characters.chars().collect();
    (0..rng.usize(..=longest)).map(|_| characters[rng.usize(..characters.len())]).collect()
}

fn wrapped(text: &str, width: usize, ending: &str) -> String {
    let lines: Vec<_> = text.as_bytes().chunks(width).map(string).collect();
    lines.join(ending) + ending
}

/// The record with this number, from 1, as `format` has it.
fn random_record(rng: &mut Rng, format: &str, number: usize, ending: &str) -> Record {
    let (id, width) = (format!("id{number}"), rng.usize(1..40));
    let text = match format {
        "fasta" | "fastq" => random_text(rng, "ACGTn", 90),
        "lines" => random_text(rng, "ab é日\"", 60),
        _ => random_text(rng, "ab é日,;\"\\\n\r\t", 60),
    };
    let original = match format {
        "lines" => format!("{text}{ending}"),
        "jsonl" => format!("{}{ending}", serde_json::json!({"text": text, "id": id, "n": [1, {}]})),
        "csv" => format!("{id},\"{}\"{ending}", text.replace('"', "\"\"")),
        "fasta" => format!(">{id} more{ending}{}", wrapped(&text, width, ending)),
        _ => {
            let qualities: String = text.chars().map(|_| ['@', '+', 'I'][rng.usize(..3)]).collect();
            let [bases, qualities] = [&text, &qualities].map(|it| wrapped(it, width, ending));
            format!("@{id}{ending}{bases}+{ending}{qualities}")
        }
    };
    let has_own_name = format != "lines";
    Record {
        name: if has_own_name { id } else { format!("file:{number}") },
        has_own_name,
        text,
        original,
    }
}

#[test]
fn records_and_their_originals_survive_every_cut_between_reads() {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), Rng::with_seed(13));
    let path = folder.path().join("file");
    for format in ["lines", "jsonl", "csv", "fasta", "fastq"] {
        // CSV is held for its first megabyte, so only a longer file is parsed in pieces.
        let many = if format == "csv" { 30_000 } else { 3000 };
        for (ending, count) in [("\n", 200), ("\r\n", many), ("\r", 200)] {
            let record = |number| random_record(&mut rng, format, number, ending);
            let expected: Vec<Record> = (1..=count).map(record).collect();
            let header = if format == "csv" { format!("id,text{ending}") } else { String::new() };
            let file: String = expected.iter().fold(header.clone(), |file, it| file + &it.original);
            // The reader gets each gzip member as a piece of its own.
            let (mut packed, mut rest) = (Vec::new(), file.as_bytes());
            while !rest.is_empty() {
                let len =
                    rest.len().min(rng.usize(1..if rest.len() > 100_000 { 50_000 } else { 100 }));
                let mut member =
                    flate2::write::GzEncoder::new(&mut packed, flate2::Compression::none());
                std::io::Write::write_all(&mut member, rest.split_off(..len).unwrap()).unwrap();
            }
            std::fs::write(&path, &packed).unwrap();

            let (mut inputs, mut found) = (Inputs::new([&path]), Collector::default());
            inputs.format = Format::from_name(format).unwrap();
            inputs.id_field = matches!(format, "jsonl" | "csv").then(|| "id".into());
            inputs.read_records(Alphabet::Bytes, &mut found).unwrap();
            assert_eq!((found.header, found.records.len()), (header, count), "{format} {ending:?}");
            found
                .records
                .iter()
                .zip(&expected)
                .for_each(|(found, expected)| assert_eq!(found, expected));
            assert_eq!(
                (found.expected_bytes, found.read_bytes),
                (Some(packed.len() as u64), packed.len() as u64)
            );
        }
    }
}

#[test]
fn an_error_of_the_sink_is_never_skipped() {
    struct Refuser;

    impl RecordSink for Refuser {
        fn begin(&mut self, _: &[u8]) -> Result<()> {
            Err(std::io::Error::other("no room").into())
        }

        fn text(&mut self, _: &[u8]) -> Result<()> {
            Ok(())
        }

        fn event(&mut self, event: sidx::Event<'_>) {
            assert!(!matches!(event, sidx::Event::Note(_)), "{event:?}");
        }
    }

    let mut inputs = Inputs::new([concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/cli/inputs/fixtures/same.tar.gz"
    )]);
    (inputs.archives, inputs.skip_errors) = (true, true);
    assert_eq!(
        inputs.read_records(Alphabet::Bytes, &mut Refuser).unwrap_err().to_string(),
        "no room"
    );
}

#[test]
fn the_chosen_files_can_be_listed() {
    let (folder, mut notes) = (tempfile::tempdir().unwrap(), Vec::new());
    let path = |name| folder.path().join(name);
    ["b.txt", "a.txt", "c.md"]
        .into_iter()
        .for_each(|name| std::fs::write(path(name), "x").unwrap());
    sidx::Builder::new().build_from([("d", "x")], path("index")).unwrap();
    let mut inputs = Inputs::new([folder.path()]);
    inputs.globs.push("!*.md".into());
    let files = inputs.files(&mut |note| notes.push(note.to_owned())).unwrap();
    assert_eq!(files, [path("a.txt"), path("b.txt")]);
    assert!(notes.len() == 1 && notes[0].to_string().contains("an index"), "{notes:?}");
}

/// The listener hears of each piece that is read, and so can change the file in the middle.
#[test]
fn a_file_that_is_rewritten_while_it_is_read_fails_the_build() {
    let folder = crate::support::scratch_folder();
    let (log, index) = (folder.path().join("log"), folder.path().join("i"));
    let old = "old line\n".repeat(100_000);
    for (new, is_sound) in [
        (old.clone() + "more", true),
        (old.replace("old", "new"), false),
        (old.replace("old", "newer"), false),
        ("cut".into(), false),
    ] {
        std::fs::write(&log, &old).unwrap();
        std::fs::File::open(&log).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
        let once = std::sync::Once::new();
        let change = |event: sidx::Event<'_>| {
            if let sidx::Event::Read(_) = event {
                once.call_once(|| std::fs::write(&log, &new).unwrap());
            }
        };
        let built =
            sidx::Builder::new().on_event(&change).build(&sidx::Inputs::new([&log]), &index);
        let built = built
            .map(|summary| summary.text_bytes)
            .map_err(|error| error.to_string().contains("rewritten"));
        assert_eq!(built, if is_sound { Ok(old.len() as u64) } else { Err(true) });
    }
}

/// An index that a program wrote is like one of format 1 or 2: it has no entries.
#[test]
fn adding_skips_a_file_whose_records_are_held_without_an_entry() {
    let folder = tempfile::tempdir().unwrap();
    let (file, path) = (folder.path().join("rows"), folder.path().join("i"));
    let line = |number: u8| format!("{}:{number}", file.display());
    let held = [(line(1), "a"), (line(2), ""), ("one".into(), "AC"), ("two".into(), "GT")];
    for (content, added) in [
        ("{\"text\":\"a\"}\n{\"text\":\"\"}\n", 0),
        ("{\"text\":\"\"}\n{\"text\":\"a\"}\n", 2),
        ("{\"text\":\"a\"}\n", 1),
        (">one\nA\nC\n>two\nGT\n", 0),
        (">one\nAC\n>two\nGT\n>three\nA\n", 3),
    ] {
        let builder = sidx::Builder::new().force(true);
        builder.build_from(held.clone(), &path).unwrap();
        std::fs::write(&file, content).unwrap();
        let summary = builder.add(&path, &Inputs::new([&file])).unwrap();
        assert_eq!(summary.documents, 4 + added, "{content}");
    }
}

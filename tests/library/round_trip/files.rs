//! Random files of every text format, as oddly as they may be written.

use fastrand::Rng;
use sidx::{Format, Inputs};

/// A file in UTF-8, in the parts that come back whichever of its records are kept.
#[derive(Clone, Debug, Default)]
pub struct Sample {
    pub extension: &'static str,
    pub lead: String,
    pub records: Vec<Record>,
    pub tail: String,
    pub format: Format,
    pub fields: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Record {
    /// What parts it from the record before.
    pub gap: String,
    pub spelled: String,
    pub text: String,
}

impl Sample {
    pub fn text(&self) -> String {
        let records = self.records.iter().enumerate();
        let records =
            records.map(|(at, it)| format!("{}{}", if at > 0 { &it.gap } else { "" }, it.spelled));
        format!("{}{}{}", self.lead, records.collect::<String>(), self.tail)
    }

    pub fn describe(&self, inputs: &mut Inputs) {
        (inputs.format, inputs.fields) = (self.format, self.fields.clone());
    }
}

/// `characters` are those beyond ASCII that the file's encoding has.
pub fn random(rng: &mut Rng, characters: &str) -> Sample {
    let mut maker = Maker { rng, characters: characters.chars().collect() };
    let kinds = [Maker::whole, Maker::lines, Maker::json, Maker::csv, Maker::fasta, Maker::fastq];
    kinds[maker.rng.usize(..kinds.len())](&mut maker)
}

struct Maker<'a> {
    rng: &'a mut Rng,
    characters: Vec<char>,
}

impl Maker<'_> {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.rng.usize(..choices.len())]
    }

    fn string(&mut self, ascii: &str) -> String {
        let all: Vec<char> = ascii.chars().chain(self.characters.iter().copied()).collect();
        (0..self.rng.usize(..25)).map(|_| all[self.rng.usize(..all.len())]).collect()
    }

    fn ending(&mut self) -> &'static str {
        self.pick(&["\n", "\n", "\r\n"])
    }

    /// At least one record. The last may lack its line end.
    fn records(&mut self, mut make: impl FnMut(&mut Self, usize) -> Record) -> Vec<Record> {
        let mut records: Vec<_> =
            (0..self.rng.usize(1..7)).map(|number| make(self, number)).collect();
        if let Some(last) = records.last_mut().filter(|it| !it.text.is_empty() && self.rng.bool()) {
            last.spelled.truncate(last.spelled.trim_end_matches(['\r', '\n']).len());
        }
        records
    }

    fn whole(&mut self) -> Sample {
        let text = format!("A {}", self.string("ab \t\r\n\0"));
        let records = vec![Record { gap: String::new(), spelled: text.clone(), text }];
        Sample { extension: "txt", records, ..Sample::default() }
    }

    fn lines(&mut self) -> Sample {
        let records = self.records(|maker, _| {
            let text = maker.string("ab \t");
            Record { gap: String::new(), spelled: format!("{text}{}", maker.ending()), text }
        });
        Sample { extension: "log", records, format: Format::Lines, ..Sample::default() }
    }

    /// `text` as a JSON string: as one program escapes it, or each character in its own way.
    fn json_string(&mut self, text: &str, habit: usize) -> String {
        let mut spelled = String::from("\"");
        for character in text.chars() {
            let is_escaped = match habit {
                0 => false,
                1 => !(' '..='~').contains(&character) && !"\n\t".contains(character),
                2 => "<&\"".contains(character) || !character.is_ascii(),
                _ => self.rng.bool(),
            };
            let is_capital = habit == 2 || habit > 2 && self.rng.bool();
            match character {
                _ if is_escaped || character == '\u{1}' => {
                    for unit in character.encode_utf16(&mut [0; 2]) {
                        spelled += &if is_capital {
                            format!("\\u{unit:04X}")
                        } else {
                            format!("\\u{unit:04x}")
                        };
                    }
                }
                '/' if habit >= 2 => spelled += "\\/",
                '"' | '\\' | '\n' | '\t' => spelled.extend(character.escape_default()),
                _ => spelled.push(character),
            }
        }
        spelled + "\""
    }

    fn json(&mut self) -> Sample {
        let (is_array, has_title, habit) = (self.rng.bool(), self.rng.bool(), self.rng.usize(..4));
        let spaces: &[_] = if is_array { &["", " ", "\n    "] } else { &["", "", " ", "\t "] };
        let records = self.records(|maker, number| {
            let [title, first, second] =
                [(); 3].map(|()| maker.string("ab /<&\"\\\n\t\u{1}\u{7f}"));
            let [a, b, c] = [&title, &first, &second].map(|it| maker.json_string(it, habit));
            let (value, text) = match maker.rng.usize(..6) {
                _ if number == 0 => (Some(b), first),
                0 => (None, String::new()),
                1 => (Some("null".into()), String::new()),
                2 => {
                    let parts =
                        format!(r#"[{{"type":"text","text":{b}}}, {{"url":1}},{{"text": {c}}}]"#);
                    (Some(parts), format!("{first}\n{second}"))
                }
                _ => (Some(b), first),
            };
            let other =
                maker.pick(&["1.50", "NaN", "[1, {\"text\": \"}\"}]", "\"\\ud800\"", "true"]);
            let mut members = vec![("meta", format!("{{\"title\":{a}}}")), ("x", other.into())];
            members.extend(value.map(|value| ("text", value)));
            maker.rng.shuffle(&mut members);
            let spell = |(key, value)| {
                let [a, b, c] = [(); 3].map(|()| maker.pick(spaces));
                format!("{a}\"{key}\"{b}:{c}{value}")
            };
            let object =
                format!("{{{}}}", members.into_iter().map(spell).collect::<Vec<_>>().join(","));
            let (gap, after) = match is_array {
                true => (format!(",{}", maker.pick(spaces)), String::new()),
                false => (
                    maker.pick(&["", "", "\n", "  "]).into(),
                    [maker.pick(&["", " "]), maker.ending()].concat(),
                ),
            };
            Record {
                gap,
                spelled: object + &after,
                text: if has_title { format!("{text}\n{title}") } else { text },
            }
        });
        let fields = if has_title { vec!["text".into(), "meta.title".into()] } else { Vec::new() };
        let (extension, lead, tail) = match is_array {
            true => ("json", self.pick(&["[", " [\n  "]), self.pick(&["]", "\n]\n"])),
            false => ("jsonl", self.pick(&["", "\n"]), ""),
        };
        Sample {
            extension,
            lead: lead.into(),
            records,
            tail: tail.into(),
            fields,
            ..Sample::default()
        }
    }

    fn csv(&mut self) -> Sample {
        let (delimiter, ending) =
            (self.pick(&[",", ";", "\t", "|"]), self.pick(&["\n", "\r\n", "\r"]));
        let records = self.records(|maker, number| {
            let cells = [(); 2].map(|()| maker.string("ab ,;\t|\"\n"));
            let spelled = cells.iter().map(|cell| {
                match cell.contains([',', ';', '\t', '|', '"', '\n']) || maker.rng.bool() {
                    true => format!("\"{}\"", cell.replace('"', "\"\"")),
                    false => cell.clone(),
                }
            });
            let row =
                [number.to_string()].into_iter().chain(spelled).collect::<Vec<_>>().join(delimiter);
            let gap = ["".into(), ending.into(), delimiter.repeat(2) + ending]
                [maker.rng.usize(..3)]
            .clone();
            Record { gap, spelled: row + ending, text: format!("{}\n{}", cells[1], cells[0]) }
        });
        let title = if self.rng.bool() { format!("Survey{ending}{ending}") } else { String::new() };
        let lead = format!("{title}id{delimiter}Body{delimiter}\"note\"{ending}");
        Sample {
            extension: "csv",
            lead,
            records,
            fields: vec!["note".into(), "body".into()],
            ..Sample::default()
        }
    }

    fn bases(&mut self) -> String {
        let mut runs = String::new();
        for _ in 0..self.rng.usize(1..5) {
            let letters = self.pick(&["ACGT", "ACGTN", "acgt"]).as_bytes();
            runs.extend(
                (0..self.rng.usize(1..30))
                    .map(|_| char::from(letters[self.rng.usize(..letters.len())])),
            );
        }
        runs
    }

    /// `text` in lines of one width, or of any, with `oddities` after some.
    fn wrapped(&mut self, mut text: &str, oddities: &[&'static str]) -> String {
        let (mut lines, width, is_odd) = (String::new(), self.rng.usize(1..70), self.rng.bool());
        while !text.is_empty() {
            let line;
            (line, text) =
                text.split_at(text.len().min(if is_odd { self.rng.usize(1..20) } else { width }));
            lines += line;
            lines += if is_odd { self.pick(oddities) } else { "\n" };
        }
        lines
    }

    fn header(&mut self, sign: char, number: usize) -> String {
        let id = if self.rng.u8(..9) == 0 { String::new() } else { format!("s{number}") };
        let after = if id.is_empty() || self.rng.bool() {
            String::new()
        } else {
            format!(" {}", self.string("ab >@\t"))
        };
        format!("{sign}{}{id}{after}{}", self.pick(&["", "", " "]), self.ending())
    }

    fn fasta(&mut self) -> Sample {
        let records = self.records(|maker, number| {
            let text = if maker.rng.u8(..9) == 0 { String::new() } else { maker.bases() };
            let lines =
                maker.wrapped(&text, &["\n", "\r\n", " \n", "\n\n", " ", "\n;note\n", "\r"]);
            Record {
                gap: String::new(),
                spelled: maker.header('>', number) + &lines + maker.pick(&["", "\n"]),
                text,
            }
        });
        Sample {
            extension: "fa",
            lead: self.pick(&["", "\n", ";old\n"]).into(),
            records,
            ..Sample::default()
        }
    }

    fn fastq(&mut self) -> Sample {
        let records = self.records(|maker, number| {
            let text = maker.bases();
            let qualities: String =
                text.chars().map(|_| maker.pick(&["I", "@", "+", "#"])).collect();
            let (bases, qualities) = match maker.rng.bool() {
                true => (format!("{text}\n"), qualities + maker.ending()),
                false => (
                    maker.wrapped(&text, &["\n", "\r\n", " \n"]),
                    maker.wrapped(&qualities.replace('@', "A"), &["\n"]),
                ),
            };
            let spelled =
                [&maker.header('@', number), &bases, maker.pick(&["+\n", "+s\r\n"]), &qualities]
                    .concat();
            Record { gap: maker.pick(&["", "", "\n"]).into(), spelled, text }
        });
        Sample { extension: "fq", records, ..Sample::default() }
    }
}

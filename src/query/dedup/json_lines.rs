//! Writing documents of any size as JSON Lines, with `id`, `text` and their other fields.
//!
//! As in all of sidx's JSON, a string that is not UTF-8 has replacement characters, and a field
//! with `_base64` after its name has the exact bytes, which a build reads. Token ids are a list of
//! numbers.

use std::collections::{BTreeMap, HashSet};
use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use base64::write::EncoderWriter;

use super::buckets::Buckets;
use super::options::DedupOptions;
use super::spool;
use crate::index::{Keeper, OtherFields};
use crate::query::output::{Output, Purpose};
use crate::system::Readers;
use crate::text::input::Field;
use crate::{Alphabet, Index, Message, Result, Setting, escape_json, message};

const BUFFER_BYTES: usize = 1 << 17;
const PURPOSE: Purpose = Purpose {
    force: Setting::DedupForce,
    endings: ".zst, .gz or .jsonl, or in / for a folder of the input's formats",
    is_own: |_| false,
    readers: Readers::Everyone,
};
/// So much of a document's text stays in memory.
const HELD_BYTES: usize = 1 << 20;
/// The keys that a line has for itself.
const OWN_KEYS: [&str; 4] = ["id", "id_base64", "text", "text_base64"];
/// This stands before the key of a field whose own is taken, as often as it must.
const RENAMED: &str = "record_";
/// So many such keys get a note each.
const MOST_NOTES: usize = 8;

/// The file of kept text, with a line for each document.
pub(super) struct JsonLines<'a> {
    index: &'a Index,
    out: BufWriter<Output>,
    /// The bytes of a token id. None if the index holds text.
    id_bytes: Option<usize>,
    fields: OtherFields<'a>,
    /// The keys that had to change, and what they became.
    renamed: BTreeMap<String, String>,
    line: Option<Line>,
    /// Its text so far, in case that proves not to be UTF-8.
    held: Buckets,
    escaped: Vec<u8>,
}

/// A line whose text is being written.
struct Line {
    document: u64,
    name: Vec<u8>,
    is_utf8: bool,
    /// The bytes of the document so far, and whether any were kept.
    len: usize,
    has_text: bool,
    /// What has been cut out, if a field must lose the same.
    cuts: Option<Vec<Range<usize>>>,
}

impl<'a> JsonLines<'a> {
    /// Starts the file for the documents of `index`.
    pub(super) fn create(index: &'a Index, path: &Path, options: &DedupOptions) -> Result<Self> {
        index.refuse_to_replace_inputs(&[path.to_owned()])?;
        let out = Output::create(index, path, options.force, PURPOSE)?;
        Ok(Self {
            index,
            out: BufWriter::with_capacity(BUFFER_BYTES, out),
            id_bytes: Some(index.alphabet().unit_bytes()).filter(|&bytes| bytes > 1),
            fields: index.other_fields(),
            renamed: BTreeMap::new(),
            line: None,
            held: Buckets::new(1, HELD_BYTES, &options.temp_folder()),
            escaped: Vec::new(),
        })
    }

    /// Puts the file in place, and returns what the user should know.
    pub(super) fn finish(mut self) -> Result<Vec<Message>> {
        self.end_line()?;
        self.index.check_reads()?;
        let mut notes = self.out.into_inner().map_err(io::IntoInnerError::into_error)?.finish()?;
        let note = |(old, new): (&String, &String)| {
            message!("the field '{old}' is written as '{new}', since its key is taken")
        };
        notes.extend(self.renamed.iter().take(MOST_NOTES).map(note));
        Ok(notes)
    }

    fn end_line(&mut self) -> Result<()> {
        let Some(line) = self.line.take() else { return Ok(()) };
        if !line.is_utf8 {
            self.out.write_all(b"\",\"text_base64\":\"")?;
            let mut encoder = EncoderWriter::new(&mut self.out, &BASE64_STANDARD);
            for frame in self.held.frames(0)? {
                encoder.write_all(&frame?)?;
            }
            encoder.finish()?;
        }
        self.out.write_all(if self.id_bytes.is_some() { b"]" } else { b"\"" })?;
        let cuts = line.cuts.unwrap_or_default();
        let fields = self.fields.of(line.document, &line.name, &cuts)?;
        self.write_fields(&line.name, &fields)?;
        Ok(self.out.write_all(b"}\n")?)
    }

    /// Writes the fields of the document with this `name`, each under a key of its own.
    fn write_fields(&mut self, name: &[u8], fields: &[(String, Option<Field>)]) -> io::Result<()> {
        let is_name = |key: &str, value: &[u8]| match key {
            "id" => value == name || value == String::from_utf8_lossy(name).as_bytes(),
            "id_base64" => value == BASE64_STANDARD.encode(name).as_bytes(),
            _ => false,
        };
        let mut used = HashSet::new();
        for (own_key, field) in fields {
            if field.as_ref().is_some_and(|it| is_name(own_key, it.as_bytes())) {
                continue;
            }
            let is_exact = matches!(field, Some(Field::Text(it)) if str::from_utf8(it).is_err());
            let is_others = |key: &str| key != own_key && fields.iter().any(|it| it.0 == key);
            let is_taken =
                |key: &str| OWN_KEYS.contains(&key) || used.contains(key) || is_others(key);
            let mut key = own_key.clone();
            while is_taken(&key) || is_exact && is_taken(&format!("{key}_base64")) {
                key.insert_str(0, RENAMED);
            }
            if key != *own_key && self.renamed.len() < MOST_NOTES {
                self.renamed.entry(own_key.clone()).or_insert_with(|| key.clone());
            }
            self.out.write_all(b",")?;
            match field {
                Some(Field::Text(text)) => self.write_string(&key, text)?,
                Some(Field::Json(json)) => self.write_json(&key, json)?,
                None => self.write_json(&key, "null")?,
            }
            used.extend(is_exact.then(|| format!("{key}_base64")));
            used.insert(key);
        }
        Ok(())
    }

    fn write_string(&mut self, key: &str, bytes: &[u8]) -> io::Result<()> {
        self.write_json(key, "\"")?;
        if !self.write_escaped(bytes)? {
            self.out.write_all(b"\",")?;
            self.write_json(&format!("{key}_base64"), "\"")?;
            self.out.write_all(BASE64_STANDARD.encode(bytes).as_bytes())?;
        }
        self.out.write_all(b"\"")
    }

    /// Writes a key, and then a value or the start of one.
    fn write_json(&mut self, key: &str, json: &str) -> io::Result<()> {
        self.out.write_all(b"\"")?;
        self.write_escaped(key.as_bytes())?;
        self.out.write_all(b"\":").and_then(|()| self.out.write_all(json.as_bytes()))
    }

    /// Writes `bytes` as the inside of a JSON string, and returns whether they are UTF-8.
    fn write_escaped(&mut self, bytes: &[u8]) -> io::Result<bool> {
        self.escaped.clear();
        let is_utf8 = escape_json(bytes, &mut self.escaped);
        self.out.write_all(&self.escaped).map(|()| is_utf8)
    }
}

impl Keeper for JsonLines<'_> {
    fn begin(&mut self, document: u64, _: &[u8]) -> Result<()> {
        self.end_line()?;
        let name = self.index.name_of(document)?;
        self.out.write_all(b"{")?;
        self.write_string("id", &name)?;
        self.out.write_all(if self.id_bytes.is_some() {
            b",\"text\":["
        } else {
            b",\"text\":\""
        })?;
        let cuts = self.fields.needs_cuts(document)?.then(Vec::new);
        self.held.clear();
        self.line = Some(Line { document, name, is_utf8: true, len: 0, has_text: false, cuts });
        Ok(())
    }

    /// The text is not cut inside a character.
    fn text(&mut self, mut text: &[u8]) -> Result<()> {
        let Some(mut line) = self.line.take() else { return Ok(()) };
        line.len += text.len();
        if let Some(width) = self.id_bytes {
            for bytes in text.chunks(width) {
                if std::mem::replace(&mut line.has_text, true) {
                    self.out.write_all(b",")?;
                }
                // An id is little-endian.
                let id = bytes.iter().rfold(0, |id: u32, &byte| id << u8::BITS | u32::from(byte));
                self.out.write_all(itoa::Buffer::new().format(id).as_bytes())?;
            }
        }
        while self.id_bytes.is_none() && !text.is_empty() {
            let len =
                text.get(..BUFFER_BYTES).map_or(text.len(), |it| Alphabet::Chars.last_cut(it));
            let chunk = text.split_off(..len).unwrap_or_default();
            line.is_utf8 &= self.write_escaped(chunk)?;
            if let Some(full) = self.held.push(0, &[], chunk) {
                self.held.store(0, &spool::pack(&full)?)?;
            }
        }
        self.line = Some(line);
        Ok(())
    }

    fn cut(&mut self, text: &[u8]) -> Result<()> {
        if let Some(Line { len, cuts, .. }) = &mut self.line {
            cuts.iter_mut().for_each(|cuts| cuts.push(*len..*len + text.len()));
            *len += text.len();
        }
        Ok(())
    }

    fn leave_out(&mut self, _: u64, _: usize) -> Result<()> {
        Ok(())
    }
}

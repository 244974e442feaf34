//! What an index holds of some inputs already: how it read each, and with what content.

mod records;

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;

use xxhash_rust::xxh3::Xxh3Default;

use super::kept::{Holding, file_of_fileless, plain_path};
use super::shard::readings_of;
use super::{Index, Span};
use crate::Result;
use crate::text::input::{Earlier, Entry, Format, Inputs, Kind, Reading, Stat, path_of};

/// The entries of an index that bear the paths of some inputs.
pub(super) struct HeldInputs<'a> {
    index: &'a Index,
    inputs: &'a Inputs,
    /// The numbers of the fileless documents.
    fileless: Vec<Range<u64>>,
    /// The latest file whose records were found among those.
    found_fileless: RefCell<Vec<u8>>,
    /// Each way of reading once. The first is that of the index's build.
    readings: Vec<Reading>,
    versions: HashMap<PathBuf, Vec<Version>>,
    /// None if nothing may be skipped.
    pub(super) skipped: Option<RefCell<Skipped>>,
}

/// The hash, mode and time of today of what has been skipped. A path may be twice in an archive.
pub(super) type Skipped = HashMap<PathBuf, Vec<(u64, Stat)>>;

/// One thing that the index holds under a path.
struct Version {
    kind: Kind,
    content: Content,
    reading: usize,
}

#[derive(Clone, Copy)]
enum Content {
    Hash(u64),
    /// A fileless document that was a whole file, by its number.
    Text(u64),
}

impl<'a> HeldInputs<'a> {
    /// With `skips`, the reader skips what the index holds.
    pub(super) fn new(index: &'a Index, inputs: &'a Inputs, skips: bool) -> Result<Self> {
        let roots: Vec<_> =
            inputs.paths.iter().map(|it| plain_path(it.as_os_str().as_encoded_bytes())).collect();
        // Many named paths are files, for which one lookup beats a pass over them all.
        let roots: std::collections::HashSet<_> = roots.iter().map(PathBuf::as_path).collect();
        let is_wanted = |path: &PathBuf| {
            inputs.files_from.is_some() || path.ancestors().any(|above| roots.contains(above))
        };
        let (readings, skipped) = (vec![index.first_reading()?], skips.then(RefCell::default));
        let (fileless, found_fileless, versions) = Default::default();
        let mut all = Self { index, inputs, fileless, found_fileless, readings, versions, skipped };
        let mut last_recorded = (Vec::new(), 0);
        for holding in index.holdings() {
            let Holding { entry, documents, slot: (shard, _) } = holding?;
            if entry.kind == Kind::Fileless {
                all.fileless.push(documents.clone());
                let readings = readings_of(&index.shards[shard..=shard]);
                let reading = all.number_of(as_whole_file(&readings));
                for document in documents.filter_map(|number| index.document(number)) {
                    let (name, content) = (document.name()?, Content::Text(document.number()));
                    let path = plain_path(&name);
                    if is_wanted(&path) && file_of_fileless(name.clone(), &readings) == name {
                        let version = Version { kind: Kind::File, content, reading };
                        all.versions.entry(path).or_default().push(version);
                    }
                }
            } else if let Some(path) = Some(plain_path(&entry.path)).filter(is_wanted) {
                if entry.reading != last_recorded.0 {
                    let number = Reading::decode(&entry.reading).map_or(0, |it| all.number_of(it));
                    last_recorded = (entry.reading, number);
                }
                let (content, reading) = (Content::Hash(entry.hash), last_recorded.1);
                let version = Version { kind: entry.kind, content, reading };
                all.versions.entry(path).or_default().push(version);
            }
        }
        index.check_reads().map(|()| all)
    }

    fn number_of(&mut self, reading: Reading) -> usize {
        self.readings.iter().position(|known| *known == reading).unwrap_or_else(|| {
            self.readings.push(reading);
            self.readings.len() - 1
        })
    }

    /// Whether the file at `path`, of which there is no entry, is held as fileless records.
    fn has_records_of(&self, path: &[u8]) -> bool {
        let file = path_of(path.to_vec());
        if self.fileless.is_empty()
            || !self.of(path).is_empty()
            || crate::is_standard_input(&file)
            || !file.is_file()
        {
            return false;
        }
        let mut inputs = self.inputs.with_recorded(self.reading_of(path));
        (inputs.paths, inputs.files_from) = (vec![file], None);
        let inputs = inputs.in_form(self.index.form());
        let are_held = records::are_held(self.index, &self.fileless, &inputs).unwrap_or(false);
        if are_held {
            self.found_fileless.replace(path.to_vec());
        }
        are_held
    }

    fn of(&self, path: &[u8]) -> &[Version] {
        self.versions.get(&plain_path(path)).map_or(&[], Vec::as_slice)
    }
}

/// How a fileless document that bears a file's path was read, in a shard with these `readings`.
fn as_whole_file(readings: &[Reading]) -> Reading {
    let recorded = readings.first().cloned().unwrap_or_default();
    let format = if recorded.format == Format::Xml { Format::Xml } else { Format::Text };
    Reading { format, encoding: recorded.encoding, raw: recorded.raw, ..Reading::default() }
}

impl Index {
    /// How the inputs of the index's build were read.
    fn first_reading(&self) -> Result<Reading> {
        let mut reading = readings_of(&self.shards).into_iter().next().unwrap_or_default();
        // Format 1 records no reading, but an index of XML goes on being one.
        if self.shards.iter().all(|shard| shard.elements.is_some()) {
            reading.format = Format::Xml;
        }
        self.check_reads().map(|()| reading)
    }

    /// What an entry would have as the hash of a file that is this document.
    pub(super) fn hash_of(&self, document: u64) -> Result<u64> {
        let mut hash = Xxh3Default::new();
        self.extract_each([Span::whole(document)], |_, piece| {
            hash.update(piece);
            Ok(())
        })?;
        Ok(hash.digest())
    }
}

impl Earlier for HeldInputs<'_> {
    fn reading_of(&self, path: &[u8]) -> &Reading {
        let latest = self.of(path).iter().rfind(|it| matches!(it.kind, Kind::File | Kind::Archive));
        &self.readings[latest.map_or(0, |version| version.reading)]
    }

    fn has(&self, path: &[u8]) -> bool {
        let has_file = self.of(path).iter().any(|version| version.kind == Kind::File);
        self.skipped.is_some() && (has_file || self.has_records_of(path))
    }

    fn holds(&self, entry: &Entry) -> Result<bool> {
        let Some(skipped) = &self.skipped else { return Ok(false) };
        for version in self.of(&entry.path).iter().filter(|version| version.kind == entry.kind) {
            let hash = match version.content {
                Content::Hash(hash) => hash,
                Content::Text(document) => self.index.hash_of(document)?,
            };
            if hash == entry.hash {
                let path = plain_path(&entry.path);
                skipped.borrow_mut().entry(path).or_default().push((hash, entry.stat));
                return Ok(true);
            }
        }
        Ok(entry.path == *self.found_fileless.borrow())
    }
}

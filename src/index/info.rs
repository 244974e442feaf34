//! What an index holds, and what each part of it costs.

use super::shard::readings_of;
use super::{Index, Shard};
use crate::text::alphabet::Alphabet;
use crate::text::input::{Normalization, Reading};

/// A description of an index. Making one reads no text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Info {
    /// The number of documents.
    pub documents: u64,
    /// The bytes of all documents.
    pub text_bytes: u64,
    /// The symbols of all documents.
    pub symbols: u64,
    /// What counts as one symbol.
    pub alphabet: Alphabet,
    /// The most distinct symbols in one shard.
    pub distinct_symbols: u32,
    /// The names of the rank/select structures in use: several if shards differ.
    pub layouts: Vec<&'static str>,
    /// The runs of equal symbols in the BWT, the papers' r, summed over the shards that have the
    /// `runs` layout. `None` if no shard has it.
    pub runs: Option<u64>,
    /// The first shard's sampling rate; 0 for a count-only index.
    pub sample: u32,
    /// The Unicode form of the text, if it was given one.
    pub normalization: Option<Normalization>,
    /// Each way, other than the default, in which inputs were read, oldest first. The form is
    /// left out of them. Files of format 1 record none.
    pub readings: Vec<Reading>,
    /// The number of shards.
    pub shards: usize,
    /// The newest format version among the files.
    pub format_version: u64,
    /// Whether queries check what they read, as they do in files of every format version.
    pub is_checked: bool,
    /// The bytes of all files.
    pub file_bytes: u64,
    /// The sections, each summed over the shards.
    pub sections: Vec<SectionInfo>,
}

/// The size of one kind of section.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SectionInfo {
    /// Its name in the file.
    pub name: String,
    /// Its bytes, table entries included.
    pub bytes: u64,
    /// The names and bytes of its parts, where it has several.
    pub parts: Vec<(&'static str, u64)>,
}

impl Index {
    /// Describes the index.
    pub fn info(&self) -> Info {
        let layouts = summed(self.shards.iter().map(|shard| (shard.fm.bwt().name(), 1)));
        let distinct =
            self.shards.iter().map(|shard| shard.codec.alphabet_size().saturating_sub(1));
        let runs = self.shards.iter().filter_map(|shard| shard.fm.bwt().run_count());
        Info {
            documents: self.document_count(),
            text_bytes: self.shards.iter().map(Shard::text_bytes).sum(),
            symbols: self.symbol_count(),
            alphabet: self.alphabet(),
            distinct_symbols: distinct.max().unwrap_or(0),
            layouts: layouts.into_iter().map(|(name, _)| name).collect(),
            runs: runs.reduce(|sum, runs| sum + runs).map(|sum| sum as u64),
            sample: self.shards[0].fm.samples().rate(),
            normalization: self.normalization(),
            readings: readings_of(&self.shards)
                .into_iter()
                .filter(|it| *it != Reading::default())
                .collect(),
            shards: self.shards.len(),
            format_version: self.files.iter().map(|file| file.version).max().unwrap_or(0),
            is_checked: true,
            file_bytes: self.files.iter().map(|file| file.len).sum(),
            sections: self.section_sizes(),
        }
    }

    fn section_sizes(&self) -> Vec<SectionInfo> {
        let stored = self.files.iter().flat_map(|file| file.sections.iter().chain(&file.checksums));
        let sizes = summed(stored.map(|section| (&section.name[..], section.stored_bytes())));
        let describe = |(name, bytes): (&str, u64)| {
            let parts = match name {
                "bwt" => summed(self.shards.iter().flat_map(|shard| shard.fm.bwt().parts())),
                _ => Vec::new(),
            };
            SectionInfo { name: name.into(), bytes, parts }
        };
        sizes.into_iter().map(describe).collect()
    }
}

/// Each name once, in the order in which they first come, with the sum of its numbers.
fn summed<'a>(pairs: impl Iterator<Item = (&'a str, usize)>) -> Vec<(&'a str, u64)> {
    let mut sums: Vec<(&str, u64)> = Vec::new();
    for (name, number) in pairs {
        match sums.iter_mut().find(|(known, _)| *known == name) {
            Some((_, sum)) => *sum += number as u64,
            None => sums.push((name, number as u64)),
        }
    }
    sums
}

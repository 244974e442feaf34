//! Comparing the files, folders and links of an index with those of its inputs.

use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;

use xxhash_rust::xxh3::xxh3_64;

use super::Difference;
use crate::Result;
use crate::index::Index;
use crate::index::kept::{Holding, plain_path};
use crate::text::input::{Entry, Held, Kind};

/// The entries of an index, and how those of the inputs have fared so far.
#[derive(Default)]
pub(super) struct EntryMatcher {
    stored: HashMap<(PathBuf, Kind), Vec<Stored>>,
    /// The documents whose rests the index keeps.
    pub(super) with_rests: Vec<Range<u64>>,
    /// Whether the index lacks something of any of its inputs.
    pub(super) is_text_only: bool,
    /// The inputs that differ, each with the documents that the index has under its path.
    differing: Vec<(Difference, Vec<u8>, Range<u64>)>,
    /// A folder that the index lacks. That matters only if it is empty.
    doubtful_folder: Option<Vec<u8>>,
}

struct Stored {
    path: Vec<u8>,
    /// None if only its text is kept.
    hash: Option<u64>,
    documents: Range<u64>,
}

/// Of all that is kept of `entry`, but for its path and for how it was read.
fn hash_of(entry: Entry) -> u64 {
    xxh3_64(&Entry { path: Vec::new(), archive_len: 0, reading: Vec::new(), ..entry }.encode())
}

impl EntryMatcher {
    pub(super) fn new(index: &Index) -> Result<Self> {
        let mut matcher = Self::default();
        for holding in index.holdings() {
            let Holding { entry, documents, .. } = holding?;
            let is_kept = entry.held != Held::Text;
            let is_nothing = entry.kind == Kind::Fileless && documents.is_empty();
            matcher.is_text_only |= entry.held != Held::All && !is_nothing;
            matcher.with_rests.extend(is_kept.then(|| documents.clone()));
            let (key, path) = ((plain_path(&entry.path), entry.kind), entry.path.clone());
            let stored = Stored { path, hash: is_kept.then(|| hash_of(entry)), documents };
            matcher.stored.entry(key).or_default().push(stored);
        }
        Ok(matcher)
    }

    /// Takes an entry of the inputs. `is_reported` says that one of its records differs.
    pub(super) fn take(&mut self, entry: Entry, is_reported: bool) {
        let (path, kind) = (entry.path.clone(), entry.kind);
        self.settle_folder(Some(&path));
        let (hash, namesakes) =
            (hash_of(entry), self.stored.entry((plain_path(&path), kind)).or_default());
        if let Some(equal) = namesakes.iter().position(|it| it.hash.is_none_or(|it| it == hash)) {
            namesakes.remove(equal);
            return;
        }
        match namesakes.pop() {
            _ if is_reported => {}
            Some(other) => self.differing.push((Difference::Changed, path, other.documents)),
            None if self.is_text_only || kind == Kind::Archive => {}
            None if kind == Kind::Folder => self.doubtful_folder = Some(path),
            None => self.differing.push((Difference::Missing, path, 0..0)),
        }
    }

    /// Decides on the doubtful folder, by the path that follows it.
    fn settle_folder(&mut self, next: Option<&[u8]>) {
        let is_empty = |folder: &Vec<u8>| {
            next.is_none_or(|it| !plain_path(it).starts_with(plain_path(folder)))
        };
        let lacking = self.doubtful_folder.take().filter(is_empty);
        self.differing.extend(lacking.map(|path| (Difference::Missing, path, 0..0)));
    }

    /// The differences, but for those of files that have one of the `reported` documents.
    pub(super) fn finish(mut self, reported: &[u64]) -> Vec<(Difference, Vec<u8>)> {
        self.settle_folder(None);
        let is_told = |kind| matches!(kind, Kind::File | Kind::Link | Kind::HardLink);
        let left =
            self.stored.into_iter().filter(|((_, kind), _)| is_told(*kind)).flat_map(|it| it.1);
        let mut extra: Vec<_> = left.filter(|it| it.hash.is_some()).collect();
        extra.sort_by(|a, b| a.path.cmp(&b.path));
        let extra = extra.into_iter().map(|it| (Difference::Extra, it.path, it.documents));
        let is_reported = |documents: &Range<u64>| {
            let first = reported.partition_point(|&it| it < documents.start);
            reported.get(first).is_some_and(|it| documents.contains(it))
        };
        let all = self.differing.into_iter().chain(extra);
        all.filter(|it| !is_reported(&it.2)).map(|(kind, path, _)| (kind, path)).collect()
    }
}

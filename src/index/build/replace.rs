//! Which of an index's files give way when inputs are added to it in their place.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::without::Changes;
use crate::Result;
use crate::index::Index;
use crate::index::earlier::Skipped;
use crate::index::kept::{Holding, plain_path};
use crate::text::input::{Entry, Held, Inputs, Kind, Stat};

/// What an `add` has met among its inputs.
pub(super) struct Met {
    /// The paths that it has read anew.
    read: HashSet<PathBuf>,
    /// Those that it has skipped, less each version that has been found in the old index.
    skipped: Skipped,
    /// The inputs below which what is gone is dropped.
    roots: Vec<PathBuf>,
    /// Whether every member of an archive has been met.
    has_all_members: bool,
}

/// Takes the first of `versions` with this hash, and gives its mode and time.
fn take(versions: &mut Vec<(u64, Stat)>, hash: u64) -> Option<Stat> {
    Some(versions.remove(versions.iter().position(|it| it.0 == hash)?).1)
}

impl Met {
    /// `new` holds what has been read. With `deletes`, the files that are gone give way too.
    pub(super) fn new(
        new: &Index,
        skipped: Skipped,
        inputs: &Inputs,
        deletes: bool,
    ) -> Result<Self> {
        // What could be read only in part must not cost the old, whole copy.
        let whole =
            new.holdings().filter(|it| !it.as_ref().is_ok_and(|it| it.entry.is_cut_short()));
        let read = whole.map(|it| Ok(plain_path(&it?.entry.path))).collect::<Result<_>>()?;
        let roots = inputs.paths.iter().filter(|_| deletes);
        let roots = roots.map(|it| plain_path(it.as_os_str().as_encoded_bytes())).collect();
        Ok(Self {
            read,
            skipped,
            roots,
            has_all_members: inputs.globs.is_empty() && !inputs.skip_errors,
        })
    }

    /// What must change in `old`.
    pub(super) fn changes_to(mut self, old: &Index) -> Result<Changes> {
        let mut changes = Changes::default();
        for holding in old.holdings() {
            let Holding { entry, documents, slot } = holding?;
            if entry.kind == Kind::Fileless {
                for document in documents.filter_map(|number| old.document(number)) {
                    let (path, number) = (plain_path(&document.file()?), document.number());
                    let is_dropped = match self.skipped.get_mut(&path) {
                        Some(versions) => take(versions, old.hash_of(number)?).is_none(),
                        None => self.read.contains(&path) || self.is_gone_from_folder(&path),
                    };
                    changes.documents.extend(is_dropped.then_some(number));
                }
                continue;
            }
            let path = plain_path(&entry.path);
            let is_dropped = match self.skipped.get_mut(&path).map(|it| take(it, entry.hash)) {
                Some(Some(stat)) => {
                    if stat != entry.stat && entry.held != Held::Text {
                        changes.entries.insert(slot, Some(Entry { stat, ..entry }));
                    }
                    continue;
                }
                Some(None) => true,
                None => self.read.contains(&path) || self.is_gone(&entry),
            };
            if is_dropped {
                changes.documents.extend(documents);
                changes.entries.insert(slot, None);
            }
        }
        Ok(changes)
    }

    /// Whether something that has not been met lay in one of the roots, and is there no more.
    fn is_gone(&self, entry: &Entry) -> bool {
        let input = plain_path(entry.input());
        let is_met = self.read.contains(&input) || self.skipped.contains_key(&input);
        if is_met {
            self.has_all_members && self.is_below_root(&input)
        } else {
            self.is_missing(&input)
        }
    }

    /// As [`Self::is_gone`] for a fileless document, whose name may be an id and no path at all.
    fn is_gone_from_folder(&self, path: &Path) -> bool {
        let is_in_archive = path.ancestors().any(Path::is_file);
        path.components().count() > 1 && !is_in_archive && self.is_missing(path)
    }

    fn is_missing(&self, path: &Path) -> bool {
        use std::io::ErrorKind::{NotADirectory, NotFound};
        let is_absent = || {
            path.symlink_metadata().is_err_and(|it| matches!(it.kind(), NotFound | NotADirectory))
        };
        !crate::is_standard_input(path)
            && !path.as_os_str().is_empty()
            && self.is_below_root(path)
            && is_absent()
    }

    /// The root `.` has no parts left, and holds the paths that do not lead out of it.
    fn is_below_root(&self, path: &Path) -> bool {
        let stays_inside = |below: &Path| below.is_relative() && !below.starts_with("..");
        self.roots.iter().any(|root| path.strip_prefix(root).is_ok_and(stays_inside))
    }
}

//! What Spark, Hugging Face and macOS leave beside data, and that is no data itself.
//!
//! Some of those names mean the same anywhere. Others, such as `.git`, do only in a *data set*: a
//! folder whose visible files are tables, or whose format the user has given.

use std::ffi::OsStr;
use std::path::Path;

use super::choose::Role;
use super::formats::Shape;
use super::identify::of_name;
use super::options::{Format, Inputs};

/// Where Hadoop's jobs write until they have succeeded.
const ATTEMPTS: &str = "_temporary";
/// What they write last.
pub(super) const SUCCESS_MARK: &str = "_SUCCESS";
/// The names of Parquet files that have only the footers of the files beside them.
const SUMMARIES: [&str; 2] = ["_metadata", "_common_metadata"];
/// Folders with the state of a tool, or with other copies of the tables.
const STATE_FOLDERS: [&str; 5] =
    [".git", ".cache", ".ipynb_checkpoints", "_delta_log", "_spark_metadata"];
/// The starts of the names of marks, and of settings that are not about the text.
const MARKS: [&str; 4] = [".git", ".DS_Store", "_committed_", "_started_"];
/// The files that describe a data set.
const CARDS: [&str; 10] = [
    "README",
    "README.md",
    "README.txt",
    "LICENSE",
    "LICENSE.md",
    "LICENSE.txt",
    "dataset_info.json",
    "dataset_infos.json",
    "dataset_dict.json",
    ARROW_STATE,
];
/// It lists the Arrow files of a data set. Among files of JSON it may be data.
const ARROW_STATE: &str = "state.json";

/// Tells side files by their paths below one folder or archive.
#[derive(Clone, Copy)]
pub(super) struct Sieve {
    /// Whether every file must be records or ids, so that a README cannot be read.
    is_strict: bool,
    is_data_set: bool,
    wants_json: bool,
}

impl Sieve {
    /// None if files are to be taken as they are. `has_ids` says that the symbols are token ids.
    pub(super) fn new(inputs: &Inputs, has_ids: bool) -> Option<Self> {
        let is_strict = match inputs.format {
            _ if inputs.raw => return None,
            Format::Text | Format::Lines => return None,
            Format::Auto => has_ids,
            _ => true,
        };
        let wants_json = matches!(inputs.format, Format::Jsonl);
        Some(Self { is_strict, is_data_set: is_strict, wants_json })
    }

    /// The sieve for a folder that holds these visible files.
    pub(super) fn for_folder(self, files: impl Iterator<Item = impl AsRef<Path>>) -> Self {
        let mut others = files.filter(|it| !self.is_card(name_of(it.as_ref()))).peekable();
        let has_files = others.peek().is_some();
        let is_data_set = has_files && (self.is_strict || others.all(|it| is_data(it.as_ref())));
        Self { is_data_set, ..self }
    }

    /// Whether the folder with this name is left out, with all that it holds.
    pub(super) fn is_scratch(self, folder: &OsStr) -> bool {
        let name = folder.to_str().unwrap_or_default();
        let is_staging = name.starts_with('.') && name.contains("-staging");
        self.is_data_set && (name == ATTEMPTS || STATE_FOLDERS.contains(&name) || is_staging)
    }

    /// What the file at this path below the folder is, unless it may be data.
    pub(super) fn judge(self, path: &Path) -> Option<Role> {
        let (name, folders) = (name_of(path), || path.parent().into_iter().flatten());
        let checked = name.strip_prefix('.').and_then(|it| it.strip_suffix(".crc"));
        let is_columnar = || matches!(of_name(path), Some(Shape::Parquet | Shape::Arrow));
        Some(if checked.is_some_and(|it| self.is_data_set || is_data(Path::new(it))) {
            Role::Checksum
        } else if name == SUCCESS_MARK
            || name.starts_with("._")
            || folders().any(|it| it == "__MACOSX")
        {
            Role::SideFile
        } else if folders().any(|it| self.is_scratch(it) || it == ATTEMPTS && is_data(path)) {
            Role::Scratch
        } else if !self.is_data_set {
            return None;
        } else if path.iter().any(is_hidden) && is_columnar() {
            Role::Scratch
        } else if MARKS.iter().any(|mark| name.starts_with(mark))
            || self.is_strict
                && (self.is_card(name) || name.starts_with('.') && of_name(path).is_none())
        {
            Role::SideFile
        } else {
            return None;
        })
    }

    fn is_card(self, name: &str) -> bool {
        CARDS.contains(&name) && !(self.wants_json && name == ARROW_STATE)
    }
}

/// Whether the Parquet file at `path` has no rows of its own. It is left out, as a checksum is.
pub(super) fn is_summary(path: &Path) -> bool {
    SUMMARIES.contains(&name_of(path))
}

/// Whether Spark and pyarrow pass over this name. `_a=1` is a partition, by the column `_a`.
pub(super) fn is_hidden(name: &OsStr) -> bool {
    match name.as_encoded_bytes() {
        b"." | b".." => false,
        [b'_', rest @ ..] => !rest.contains(&b'='),
        other => other.starts_with(b"."),
    }
}

fn name_of(path: &Path) -> &str {
    path.file_name().and_then(OsStr::to_str).unwrap_or_default()
}

/// Whether it is named as a table, or as a part of a job's output.
fn is_data(path: &Path) -> bool {
    of_name(path).is_some_and(Shape::is_table) || name_of(path).starts_with("part-")
}

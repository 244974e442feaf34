//! What a reading came to: what was read as what, and who may read it.

use std::collections::BTreeMap;

use super::entry::Entry;
use super::options::Inputs;
use crate::system::Readers;
use crate::{Error, Result, Setting, message};

/// How many files were read in one way.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReadAs {
    /// The format, in words: `JSON Lines`, `FASTA`, `text` and so on.
    pub format: &'static str,
    /// The fields that made the text.
    pub fields: Vec<String>,
    /// The files, and members of archives.
    pub files: u64,
}

#[derive(Debug, Default)]
pub(crate) struct Tally {
    /// The files, and members of archives, that were read with nothing skipped.
    pub(crate) files: u64,
    /// Whether an input was a pipe.
    pub(crate) is_piped: bool,
    /// In the order of their first files.
    pub(crate) read_as: Vec<ReadAs>,
    /// The files that were skipped, as the index holds them.
    pub(crate) unchanged: u64,
    /// The symbolic links that were kept, and not followed.
    pub(crate) links: u64,
    /// Whether scratch files, or bytes after the end of a file's data, will not come back.
    pub(crate) has_left_out: bool,
    /// The users who may read every regular file that gave something.
    pub(crate) readers: Readers,
    /// The NumPy arrays of integers that were read as bytes.
    pub(super) arrays_as_text: u64,
    /// The `.idx` files that were left to be read with their `.bin`.
    pub(super) companions: u64,
    /// For each field of JSON: the error to give, unless a record has had it.
    missing_fields: BTreeMap<String, Option<Error>>,
}

impl Tally {
    pub(super) fn is_empty(&self) -> bool {
        self.files + self.unchanged == 0
    }

    pub(super) fn count(&mut self, file: &Entry) {
        let ((_, format), fields) = (file.shape.facts(), &file.fields);
        match self.read_as.iter_mut().find(|it| it.format == format && it.fields == *fields) {
            Some(alike) => alike.files += 1,
            None => self.read_as.push(ReadAs { format, fields: fields.clone(), files: 1 }),
        }
    }

    /// One file has the field `name`, or else lacks it with this `error`.
    pub(super) fn judge_field(&mut self, name: &str, error: Option<Error>) {
        match error {
            Some(_) if self.missing_fields.contains_key(name) => {}
            error => drop(self.missing_fields.insert(name.into(), error)),
        }
    }

    /// Fails if `inputs` as a whole cannot have been read as they were meant.
    pub(super) fn check(&mut self, inputs: &Inputs) -> Result<()> {
        if let Some(error) = self.missing_fields.values_mut().find_map(Option::take) {
            return Err(error);
        }
        let has_no_table = self.files > 0 && self.read_as.iter().all(|it| it.fields.is_empty());
        // A list may be one part of a larger job, whose tables are in other parts.
        let wants_table = (!inputs.fields.is_empty() || inputs.id_field.is_some())
            && inputs.files_from.is_none()
            && matches!(inputs.format, super::Format::Auto);
        let message = if self.arrays_as_text > 0 && self.arrays_as_text == self.files {
            message!(
                "the input is a NumPy array of ids";
                "pass ", Setting::Alphabet, " u16 or u32, or ", Setting::Text, " for its bytes"
            )
        } else if self.companions > 0 && self.is_empty() {
            message!("Megatron's .idx holds no text"; "name the .bin beside it")
        } else if has_no_table && wants_table {
            message!(
                "no input is read as a table, so none has fields";
                "for CSV name a column with ", Setting::Fields, ", and otherwise give ",
                Setting::Format
            )
        } else {
            return Ok(());
        };
        Err(Error::input(message))
    }
}

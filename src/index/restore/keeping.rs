//! Writing the files of an index with some of their text cut out, and some documents left out.

use std::fs;
use std::io::ErrorKind::NotFound;

use super::{Job, Restore, Tree, failed};
use crate::index::kept::{Holding, has_fileless_records};
use crate::system::Temporary;
use crate::text::input::{Entry, Format, Held, Kind, Reading, RecordReader, id_width};
use crate::{Error, ErrorKind, Index, Message, Result, Setting, cancel, message};

/// Takes every document of an index, in order.
pub(crate) trait Keeper {
    /// Starts a document, whose text begins with `start`, and so ends the one before.
    fn begin(&mut self, document: u64, start: &[u8]) -> Result<()>;

    /// The next text, which stays.
    fn text(&mut self, text: &[u8]) -> Result<()>;

    /// The next text, which goes.
    fn cut(&mut self, text: &[u8]) -> Result<()>;

    /// Passes over a document of `len` bytes, in place of [`Self::begin`].
    fn leave_out(&mut self, document: u64, len: usize) -> Result<()>;
}

impl Restore<'_> {
    /// Fails for whatever [`Self::keep`] could not or must not do, and else makes the folder.
    /// Unless it `will_cut`, documents are only left out.
    pub(crate) fn prepare_to_keep(&self, will_cut: bool) -> Result<()> {
        let index = self.index;
        index.refuse_folder_of_inputs(&self.folder)?;
        for holding in index.holdings() {
            cancel::check()?;
            let holding = holding?;
            if let Some(message) = index.checked(|| obstacle(index, &holding, will_cut))? {
                return Err(Error::new(ErrorKind::Unsupported, message).in_file(index.path()));
            }
        }
        self.check_names()?;
        Tree::new(&self.folder, self.force, index)?;
        let tried = Temporary::create(&self.folder, 0);
        tried.map(drop).map_err(|cause| failed("write in it", &self.folder, cause))
    }

    /// Writes the files of the documents that `feed` passes on.
    pub(crate) fn keep(&self, feed: &mut dyn FnMut(&mut dyn Keeper) -> Result<()>) -> Result<()> {
        self.run(&mut |_| Ok(()), |job| {
            job.is_changing = true;
            feed(job)
        })
    }
}

impl Keeper for Job<'_> {
    fn begin(&mut self, document: u64, start: &[u8]) -> Result<()> {
        self.begin(document, start)
    }

    fn text(&mut self, text: &[u8]) -> Result<()> {
        self.write(|writer| writer.text(text))
    }

    fn cut(&mut self, text: &[u8]) -> Result<()> {
        self.write(|writer| writer.cut(text))
    }

    /// A file of records stays, even without any. A file that is the document goes with it.
    fn leave_out(&mut self, number: u64, len: usize) -> Result<()> {
        let document = self.restore.index.existing(number)?;
        self.reach(number)?;
        let Some(Holding { entry, .. }) = &self.holding else { return Ok(()) };
        if entry.held == Held::Text || entry.is_one_document() {
            let path = if entry.held == Held::Text { document.name()? } else { entry.path.clone() };
            self.finish_file()?;
            return self.remove_stale(Entry { path, ..Entry::default() }, number);
        }
        let has_parts = entry.separator.is_some();
        if self.file.is_none() {
            self.start_file(entry.clone(), number)?;
        }
        let rest = if has_parts { document.rest()? } else { return Ok(()) };
        self.write(|writer| writer.leave_out(&rest, len))
    }
}

impl Job<'_> {
    /// Replaces with nothing the file that an earlier run may have written for `entry`.
    fn remove_stale(&mut self, entry: Entry, number: u64) -> Result<()> {
        if !self.restore.force {
            return Ok(());
        }
        let path = self.tree.free_path(&entry, number)?;
        match fs::remove_file(&path) {
            Err(cause) if cause.kind() != NotFound => Err(failed("replace it", &path, cause)),
            _ => Ok(()),
        }
    }
}

/// Why the file of `holding` would not come out right, if it would not.
fn obstacle(index: &Index, holding: &Holding, will_cut: bool) -> Result<Option<Message>> {
    let Holding { entry, documents, .. } = holding;
    if documents.is_empty() {
        return Ok(None);
    }
    let file = String::from_utf8_lossy(&entry.path);
    let as_lines = message!("give ", Setting::DedupTo, " the name of a file, for JSON Lines");
    let reading = Reading::decode(&entry.reading).unwrap_or_default();
    let has_parts = entry.separator.or(reading.separator).is_some();
    let has_records = match entry.kind {
        Kind::Fileless => has_fileless_records(index),
        _ => entry.shape.has_format() || has_parts,
    };
    if entry.held == Held::Text && has_records {
        let remedy = message!("build it again without ", Setting::TextOnly, ", or ", as_lines);
        return Ok(Some(message!("it holds only the text of its records"; remedy)));
    }
    // To leave out a part of a record is to cut that.
    if !will_cut && !has_parts {
        return Ok(None);
    }
    let what = if reading.format == Format::Xml
        || entry.kind == Kind::Fileless && index.shards().iter().any(|it| it.elements.is_some())
    {
        Some("XML")
    } else if entry.held == Held::Text || !entry.shape.has_format() {
        None
    } else {
        let mut reader = RecordReader::new(entry, id_width(index.alphabet()))?;
        let mut what = reader.uncuttable_file();
        let has_free_ids = reader.has_free_ids;
        for number in documents.clone().take_while(|_| has_free_ids) {
            cancel::check()?;
            what = what.or(reader.uncuttable_record(&index.existing(number)?.rest()?)?);
        }
        what
    };
    let remedy = match has_parts {
        true => as_lines,
        false => message!("drop whole documents with ", Setting::DedupDropAbove, ", or ", as_lines),
    };
    Ok(what.map(|what| message!("'{file}' has {what}, from which nothing can be cut"; remedy)))
}

//! What is done with the result of each record: it is judged, written if it is kept, and told.

use super::folder::Folder;
use super::job::{Ending, Record};
use super::options::OverlapOptions;
use super::report::{Overlap, OverlapEvent, OverlapSummary};
use crate::{Result, cancel};

/// Takes the results in order, wherever they were found.
pub(super) struct Keeper<'a> {
    options: &'a OverlapOptions,
    sink: &'a mut dyn FnMut(OverlapEvent<'_>) -> Result<()>,
    folder: Option<Folder<'a>>,
    /// The first mate of a pair, which waits for the second.
    first_mate: Option<(Record, Overlap)>,
    summary: OverlapSummary,
}

impl<'a> Keeper<'a> {
    pub(super) fn new(
        options: &'a OverlapOptions,
        folder: Option<Folder<'a>>,
        sink: &'a mut dyn FnMut(OverlapEvent<'_>) -> Result<()>,
    ) -> Self {
        Self { options, sink, folder, first_mate: None, summary: OverlapSummary::default() }
    }

    /// Passes an event on, unless the search was cancelled.
    pub(super) fn tell(&mut self, event: OverlapEvent<'_>) -> Result<()> {
        cancel::check()?;
        (self.sink)(event)
    }

    /// Takes what has ended with this `overlap`.
    pub(super) fn end(&mut self, ending: &Ending, overlap: Overlap) -> Result<()> {
        let number = self.summary.records;
        match (ending, &mut self.folder) {
            (Ending::Complete(record), _) => self.judge(record, overlap),
            (Ending::File(0, path), _) => self.tell(OverlapEvent::File(path)),
            (Ending::File(_, path), _) => self.tell(OverlapEvent::Mate(path)),
            (Ending::Opening(mate, entry), Some(folder)) => folder.open(*mate, entry, number),
            (Ending::Entry(mate, entry), Some(folder)) => folder.close(*mate, entry, number),
            _ => Ok(()),
        }
    }

    fn judge(&mut self, record: &Record, overlap: Overlap) -> Result<()> {
        if self.options.paired && record.mate == 0 {
            self.first_mate = Some((record.clone(), overlap));
            return Ok(());
        }
        let mut is_kept = self.options.keeps(&overlap);
        if let Some((first, its_overlap)) = self.first_mate.take() {
            is_kept &= self.options.keeps(&its_overlap);
            self.pass(&first, its_overlap, is_kept)?;
        }
        self.pass(record, overlap, is_kept)
    }

    fn pass(&mut self, record: &Record, overlap: Overlap, is_kept: bool) -> Result<()> {
        self.summary.records += 1;
        self.summary.kept += u64::from(is_kept);
        if let Some(folder) = self.folder.as_mut().filter(|_| is_kept) {
            folder.write(record)?;
        }
        let Record { name, format, original, text, .. } = record;
        let original = if self.folder.is_none() { original } else { &[][..] };
        let text = if self.options.texts { text } else { &[][..] };
        self.tell(OverlapEvent::Record { name, format, overlap, is_kept, original, text })
    }

    /// All the records have come.
    pub(super) fn finish(self) -> Result<OverlapSummary> {
        let files = self.folder.map(|it| it.publish(self.options.paired)).transpose()?;
        Ok(OverlapSummary { files: files.unwrap_or_default(), ..self.summary })
    }
}

//! A page of HTML on the overlap of some files: their totals, and evidence for the worst records.
//!
//! As records pass, only the `worst` are kept, each as an `excerpt`. At the end their `sources` are
//! looked up, and `render` writes the page. All text from the data goes through `markup`.

mod excerpt;
mod markup;
mod render;
mod sources;
mod worst;

use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use super::finder::Finder;
use super::{Overlap, OverlapEvent, OverlapOptions};
use crate::index::{input_identities, input_readers};
use crate::query::output::{Output, Purpose};
use crate::system::{FileId, is_same_file};
use crate::text::input::Files;
use crate::{Error, Format, Index, Inputs, Message, Result, Setting};
use crate::{is_standard_input, message, shown_path};
use excerpt::Excerpt;
use markup::clipped;
use sources::Probe;
use worst::Worst;

/// The most records and files that a page lists.
const MOST_RECORDS: usize = 100;
const MOST_FILES: usize = 1000;

/// How every page starts, by which a later run knows it.
const OPENING: &str = "<!DOCTYPE html>\n<!-- Written by sidx overlap --html. -->\n";

/// Takes the events of a search. Without [`Self::finish`], its path stays as it was.
pub(super) struct Page<'a> {
    subject: Subject<'a>,
    path: &'a Path,
    output: Output,
    /// The file that is being read, and its mate if it has one. That of the next record is first.
    open: Vec<FileRow>,
    files: Worst<FileRow>,
    records: Worst<Record>,
    totals: Totals,
}

/// What was compared with what, and how.
struct Subject<'a> {
    index: &'a Index,
    inputs: &'a Inputs,
    options: &'a OverlapOptions,
    /// The symbols in a window.
    window: usize,
    /// Whether the index holds DNA or RNA, and whether any record was compared as such.
    is_nucleotides: bool,
    has_sequences: bool,
    can_locate: bool,
}

#[derive(Clone, Copy, Default)]
struct Totals {
    records: u64,
    /// The records with any overlap.
    overlapping: u64,
    length: u64,
    covered: u64,
}

impl Totals {
    fn add(&mut self, more: Self) {
        self.records += more.records;
        self.overlapping += more.overlapping;
        self.length += more.length;
        self.covered += more.covered;
    }
}

struct FileRow {
    name: Vec<u8>,
    totals: Totals,
}

struct Record {
    name: Vec<u8>,
    file: Vec<u8>,
    length: u64,
    covered: u64,
    spans: usize,
    is_sequence: bool,
    excerpt: Excerpt,
    /// One for each span that the excerpt was made for.
    probes: Vec<Probe>,
}

impl<'a> Page<'a> {
    /// Fails now if the page cannot be written. `files` are those that `inputs` stand for.
    pub(super) fn create(
        path: &'a Path,
        finder: &Finder<'a>,
        inputs: &'a Inputs,
        files: &Files,
    ) -> Result<Self> {
        let (index, options) = (finder.index, finder.options);
        if is_standard_input(path) {
            return Err(Error::input(message!("a page is not printed"; "name a file for it")));
        }
        options.show.iter().try_for_each(|name| index.check_field(name))?;
        if FileId::at(path).is_ok_and(|it| input_identities(files).contains(&it)) {
            let message = message!(
                "that is an input, which even ", Setting::OverlapForce, " keeps";
                "write the page outside the inputs"
            );
            return Err(Error::input(message).in_file(path));
        }
        index.refuse_to_replace_inputs(&[path.to_owned()])?;
        let (force, readers) = (Setting::OverlapForce, input_readers(files, path));
        let purpose = Purpose { force, endings: ".html", is_own: is_page, readers };
        let subject = Subject {
            index,
            inputs,
            options,
            window: finder.len,
            is_nucleotides: finder.nucleotides.is_some(),
            has_sequences: false,
            can_locate: index.require_samples().is_ok(),
        };
        Ok(Self {
            subject,
            path,
            output: Output::create(index, path, options.force, purpose)?,
            open: Vec::new(),
            files: Worst::new(MOST_FILES),
            records: Worst::new(MOST_RECORDS),
            totals: Totals::default(),
        })
    }

    pub(super) fn take(&mut self, event: &OverlapEvent<'_>) {
        match event {
            OverlapEvent::File(path) => {
                self.close_files();
                self.open_file(path);
            }
            OverlapEvent::Mate(path) => self.open_file(path),
            OverlapEvent::Record { name, format, overlap, text, .. } => {
                self.add(name, format, overlap, text);
                self.open.reverse();
            }
            _ => {}
        }
    }

    /// Looks up the sources, puts the page in place, and returns what the user should know. The
    /// search has `written` some other files.
    pub(super) fn finish(mut self, written: &[PathBuf]) -> Result<Vec<Message>> {
        if written.iter().any(|it| is_same_file(self.path, it)) {
            let message = message!("kept records were written there"; "give the page another name");
            return Err(Error::input(message).in_file(self.path));
        }
        self.close_files();
        let (file_count, files) = (self.files.offered(), self.files.into_sorted());
        let mut records = self.records.into_sorted();
        sources::look_up(&self.subject, &mut records)?;
        let (subject, totals) = (&self.subject, self.totals);
        let html = render::Html { subject, totals, file_count, files: &files, records: &records };
        self.output.write_all(html.to_string().as_bytes())?;
        self.output.finish()
    }

    fn open_file(&mut self, path: &Path) {
        let name = clipped(shown_path(path).as_os_str().as_encoded_bytes());
        self.open.push(FileRow { name, totals: Totals::default() });
    }

    fn close_files(&mut self) {
        for file in self.open.drain(..) {
            self.files.offer(file.totals.covered, file.totals.length, || file);
        }
    }

    fn add(&mut self, name: &[u8], format: &Format, overlap: &Overlap, text: &[u8]) {
        let Overlap { length, covered, ref spans, .. } = *overlap;
        let totals = Totals { records: 1, overlapping: u64::from(covered > 0), length, covered };
        self.totals.add(totals);
        self.open.iter_mut().take(1).for_each(|file| file.totals.add(totals));
        let is_sequence = self.subject.is_nucleotides && format.has_sequences();
        self.subject.has_sequences |= is_sequence;
        if covered == 0 {
            return;
        }
        self.records.offer(covered, length, || {
            let alphabet = self.subject.index.alphabet();
            let (excerpt, chosen) = Excerpt::of_record(alphabet, text, overlap);
            let probes = chosen.into_iter().map(|it| Probe::new(&self.subject, text, it)).collect();
            let file = self.open.first().map(|it| it.name.clone()).unwrap_or_default();
            let (name, spans) = (clipped(name), spans.len());
            Record { name, file, length, covered, spans, is_sequence, excerpt, probes }
        });
    }
}

fn is_page(path: &Path) -> bool {
    let mut start = [0; OPENING.len()];
    File::open(path).and_then(|mut it| it.read_exact(&mut start)).is_ok()
        && start == OPENING.as_bytes()
}

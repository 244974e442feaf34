//! The way into the reader: all the files of some [`Inputs`], one after the other.

use std::path::{Path, PathBuf};

use super::choose::{self, Files, Role};
use super::data_sets::Sieve;
use super::fault::Fault;
use super::file::{Reader, is_left_out, remark_on_index};
use super::options::{Inputs, id_width};
use super::report::Report;
use super::sink::{Earlier, NotesOnly, RecordSink, Sink};
use super::tally::Tally;
use crate::store::is_index;
use crate::{Alphabet, Error, Event, Message, Result, Setting, message};

impl Inputs {
    /// Gives `sink` every record, as a build with this alphabet would read it.
    ///
    /// Token ids come as little-endian numbers of the alphabet's width. Lines from a pipe are
    /// given as soon as they have ended.
    ///
    /// ```
    /// struct Lengths(Vec<usize>);
    ///
    /// impl sidx::RecordSink for Lengths {
    ///     fn begin(&mut self, _name: &[u8]) -> sidx::Result<()> {
    ///         self.0.push(0);
    ///         Ok(())
    ///     }
    ///
    ///     fn text(&mut self, piece: &[u8]) -> sidx::Result<()> {
    ///         *self.0.last_mut().unwrap() += piece.len();
    ///         Ok(())
    ///     }
    /// }
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("reads.fa");
    /// std::fs::write(&path, ">one\nACGT\nAC\n>two\nTTT\n")?;
    /// let (inputs, mut lengths) = (sidx::Inputs::new([path]), Lengths(Vec::new()));
    /// inputs.read_records(sidx::Alphabet::Bytes, &mut lengths)?;
    /// assert_eq!(lengths.0, [6, 3]);
    /// # Ok::<(), sidx::Error>(())
    /// ```
    pub fn read_records(&self, alphabet: Alphabet, sink: &mut dyn RecordSink) -> Result<()> {
        let note = &mut |note: &Message| sink.event(Event::Note(note));
        let files = self.choose(Path::new(""), Some(alphabet), note)?;
        self.feed(&files, alphabet, None, Sink::Records(sink)).map(drop)
    }

    /// The files that would be read, in order. `note` hears of what is skipped.
    ///
    /// An archive is one file here, as it is not opened.
    #[doc(hidden)]
    pub fn files(&self, note: &mut dyn FnMut(&Message)) -> Result<Vec<PathBuf>> {
        let files = self.choose(Path::new(""), None, note)?;
        let mut sink = NotesOnly(note);
        let mut report = Report::new(Sink::Records(&mut sink), self.skip_errors, None);
        let mut paths = Vec::new();
        for (path, role, _) in files.iter() {
            report.start(path.clone());
            match role {
                _ if is_left_out(role, &mut report) => {}
                Role::Folder => {}
                Role::Link => report.remark_on_link(),
                Role::Found | Role::ForMembers if is_index(&path) => remark_on_index(&mut report),
                _ => paths.push(path),
            }
        }
        report.finish();
        Ok(paths)
    }

    /// Looks at every input, so that a wrong path fails at once. Naming the index `output` as an
    /// input is an error, and in a folder it is skipped.
    pub(crate) fn choose(
        &self,
        output: &Path,
        alphabet: Option<Alphabet>,
        note: &mut dyn FnMut(&Message),
    ) -> Result<Files> {
        let mut sink = NotesOnly(note);
        let mut report = Report::new(Sink::Records(&mut sink), self.skip_errors, None);
        let sieve = Sieve::new(self, alphabet.and_then(id_width).is_some());
        let files = choose::files(self, sieve, output, &mut report).map_err(Fault::into_error)?;
        report.finish();
        Ok(files)
    }

    /// Gives `sink` every record of `files`, and tells what was read. `earlier` is what the
    /// index holds already.
    pub(crate) fn feed<'a>(
        &self,
        files: &Files,
        alphabet: Alphabet,
        earlier: Option<&'a dyn Earlier>,
        sink: Sink<'a>,
    ) -> Result<Tally> {
        self.feed_some(files, files.iter(), alphabet, earlier, sink)
    }

    /// As [`Self::feed`], for the `chosen` ones of `files`.
    pub(super) fn feed_some<'a>(
        &self,
        files: &Files,
        chosen: impl Iterator<Item = (PathBuf, Role, u64)>,
        alphabet: Alphabet,
        earlier: Option<&'a dyn Earlier>,
        sink: Sink<'a>,
    ) -> Result<Tally> {
        let mut report = Report::new(sink, self.skip_errors, earlier);
        let mut reader = Reader::new(self, files, &report, id_width(alphabet))?;
        if let Some(bytes) = files.bytes {
            report.sink().tell(Event::Expecting(bytes));
        }
        for (path, role, len) in chosen {
            report.start(path);
            let outcome = reader.read_input(role, len, &mut report);
            report.settle(outcome)?;
        }
        let mut tally = report.finish();
        (tally.readers, tally.is_piped) = (reader.audience.readers(), files.bytes.is_none());
        match reader.excluded_members.get() {
            excluded @ 1.. if tally.is_empty() && !self.skip_errors => {
                let message =
                    message!("none of the {excluded} members is chosen"; "check ", Setting::Globs);
                Err(Error::input(message))
            }
            _ => tally.check(self).map(|()| tally),
        }
    }
}

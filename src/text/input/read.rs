//! The way into the reader: all the files of some [`Inputs`], one after the other.

use std::path::{Path, PathBuf};

use super::choose;
use super::file::{Reader, remark_on_index};
use super::globs::Globs;
use super::intake::Intake;
use super::options::{Inputs, id_width};
use super::report::Report;
use super::sink::{NotesOnly, RecordSink};
use crate::store::is_index;
use crate::system::Audience;
use crate::{Alphabet, Error, ErrorKind, Result};

/// What the reader must know about the build that it feeds.
pub(crate) struct Destination<'a> {
    /// The index being written. Naming it as an input is an error; in a folder it is skipped.
    pub(crate) index: &'a Path,
    /// The bytes of one token id, if the inputs are token files.
    pub(crate) token_width: Option<usize>,
}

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
    ///
    ///     fn note(&mut self, note: &str) {
    ///         eprintln!("{note}");
    ///     }
    /// }
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("reads.fa");
    /// std::fs::write(&path, ">one\nACGT\nAC\n>two\nTTT\n")?;
    /// let (mut inputs, mut lengths) = (sidx::Inputs::new([path]), Lengths(Vec::new()));
    /// inputs.format = sidx::Format::Auto;
    /// inputs.read_records(sidx::Alphabet::Bytes, &mut lengths)?;
    /// assert_eq!(lengths.0, [6, 3]);
    /// # Ok::<(), sidx::Error>(())
    /// ```
    pub fn read_records(&self, alphabet: Alphabet, sink: &mut dyn RecordSink) -> Result<()> {
        let destination = Destination { index: Path::new(""), token_width: id_width(alphabet) };
        self.feed(&destination, sink).map(drop)
    }

    /// The files that would be read, in order. `note` hears of what is skipped.
    ///
    /// An archive is one file here, as it is not opened.
    pub fn files(&self, note: &mut dyn FnMut(&str)) -> Result<Vec<PathBuf>> {
        let mut sink = NotesOnly(note);
        let mut report = Report::new(&mut sink, self, None);
        let files = choose::files(self, &Globs::new(&self.globs)?, Path::new(""), &mut report)?;
        let mut paths = Vec::new();
        for (path, is_named) in files.iter() {
            if !is_named && is_index(&path) {
                report.start(path);
                remark_on_index(&mut report);
            } else {
                paths.push(path);
            }
        }
        report.finish();
        Ok(paths)
    }

    /// Gives `sink` every record, and tells what was read.
    pub(crate) fn feed(
        &self,
        destination: &Destination<'_>,
        sink: &mut dyn RecordSink,
    ) -> Result<Intake> {
        self.check(destination.token_width)?;
        let globs = Globs::new(&self.globs)?;
        let reader = Reader::new(self, &globs, destination.token_width)?;
        let mut report = Report::new(sink, self, destination.token_width);
        let files = choose::files(self, &globs, destination.index, &mut report)?;
        report.outlet().expect(files.bytes);
        let mut audience = Audience::new(destination.index);
        for (path, is_named) in files.iter() {
            report.start(path);
            let outcome = reader.read_file(is_named, &mut audience, &mut report);
            report.settle(outcome)?;
        }
        let intake = Intake { readers: audience.readers(), ..report.finish() };
        match reader.excluded_members() {
            excluded @ 1.. if intake.files == 0 && !self.skip_errors => {
                let message =
                    format!("none of the {excluded} members is chosen; check `Inputs::globs`");
                Err(Error::new(ErrorKind::Input, message))
            }
            _ => Ok(intake),
        }
    }
}

//! From paths to a stream of documents: walking folders, unpacking, decoding and splitting.
//!
//! The files are chosen first, so that a wrong path fails at once and the total size is known.
//! Then one file at a time is pushed, piece by piece, through a chain of [`Stage`]s.

mod choose;
mod decode;
mod fasta;
mod file;
mod globs;
mod jsonl;
mod lines;
mod list;
mod report;
mod source;
mod unpack;

use std::path::{Path, PathBuf};

use crate::{Error, ErrorKind, Result};
use report::Report;

/// How a file is cut into documents.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A file is a document.
    #[default]
    Text,
    /// A line, without its line end, is a document named `PATH:LINE`.
    Lines,
    /// A line is a JSON object, and one string in it is a document named `PATH:LINE`.
    Jsonl {
        /// The key of that string. `a.b` also finds the key `b` in the object at `a`.
        field: String,
    },
    /// A FASTA record, without its header and white space, is a document named by its id.
    Fasta,
    /// A file is a document, and its element tree is indexed too.
    Xml,
}

/// The files to index, and how to read them.
///
/// gzip, zstd, xz and bzip2 are unpacked, and UTF-16 with a byte-order mark becomes UTF-8.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let (logs, output) = (folder.path(), folder.path().join("logs.sidx"));
/// std::fs::write(logs.join("today.log"), "started\nstopped\n")?;
/// let mut inputs = sidx::Inputs::new([logs]);
/// inputs.globs.push("*.log".into());
/// inputs.format = sidx::Format::Lines;
/// assert_eq!(sidx::Builder::new().build(&inputs, output)?.documents, 2);
/// # Ok::<(), sidx::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Inputs {
    /// Files, folders, or `-` for standard input.
    pub paths: Vec<PathBuf>,
    /// A file, or `-`, with more paths: one a line, or each ended by a NUL byte.
    pub files_from: Option<PathBuf>,
    /// Chooses among the files of folders and lists. `!` excludes, and the last match decides.
    pub globs: Vec<String>,
    /// Follows the symbolic links in folders. Those in `paths` are always followed.
    pub follow_links: bool,
    /// Leaves out, with a note, a file that cannot be read or a JSON line that cannot be used.
    pub skip_errors: bool,
    /// How each file is cut into documents.
    pub format: Format,
    /// The WHATWG label of the encoding from which files without a byte-order mark are converted.
    pub encoding: Option<String>,
    /// Neither unpacks nor converts.
    pub raw: bool,
}

/// What the reader must know about the build that it feeds.
pub(crate) struct Destination<'a> {
    /// The index being written. Naming it as an input is an error; in a folder it is skipped.
    pub(crate) index: &'a Path,
    /// The bytes of one token id, if the inputs are token files.
    pub(crate) token_width: Option<usize>,
}

/// Receives documents piece by piece, so that none has to fit in memory.
pub(crate) trait Sink {
    /// Called once, first: the bytes that will be read from disk, if that is known.
    fn expect(&mut self, file_bytes: Option<u64>);

    /// So many more bytes were read from disk, before any unpacking.
    fn consumed(&mut self, file_bytes: u64);

    /// The reader is about to hold `bytes` of memory in all, beyond its usual buffers, and may
    /// keep them to the end. False if the budget cannot spare them.
    fn reserve(&mut self, bytes: u64) -> Result<bool> {
        Ok(bytes <= 1 << 30)
    }

    /// Starts a document, and so ends the one before.
    fn begin(&mut self, name: &[u8]) -> Result<()>;

    /// Appends to the current document.
    fn text(&mut self, bytes: &[u8]) -> Result<()>;

    /// Something that the user should know, in one line.
    fn note(&mut self, note: &str);
}

/// Why reading stopped.
enum Fault {
    /// The fault of one file, which can be skipped.
    File(Error),
    /// The build cannot go on.
    Build(Error),
}

impl Fault {
    fn into_error(self) -> Error {
        let (Self::File(error) | Self::Build(error)) = self;
        error
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Build(error)
    }
}

type Outcome<T = ()> = Result<T, Fault>;

/// A step on the way from a file to the sink. It takes pieces that may be cut anywhere.
trait Stage {
    fn push(&mut self, bytes: &[u8], report: &mut Report<'_>) -> Outcome;

    fn finish(&mut self, report: &mut Report<'_>) -> Outcome;
}

impl Inputs {
    /// Reads `paths` as plain documents.
    pub fn new(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self { paths: paths.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    pub(crate) fn read(&self, destination: &Destination<'_>, sink: &mut dyn Sink) -> Result<()> {
        let is_tokens = destination.token_width.is_some();
        let conflict = match &self.encoding {
            Some(_) if self.raw => Some("--raw converts nothing; leave out --raw or --encoding"),
            Some(_) if is_tokens => Some("token ids have no encoding; leave out --encoding"),
            _ if is_tokens && self.format != Format::Text => {
                Some("token ids have no lines or records; leave out --format or --alphabet")
            }
            _ => None,
        };
        if let Some(message) = conflict {
            return Err(Error::new(ErrorKind::Input, message));
        }
        let mut reader = file::Reader::new(self, is_tokens)?;
        let mut report = Report::new(sink, self.skip_errors);
        let files = choose::files(self, destination.index, &mut report)?;
        report.sink.expect(files.bytes);
        for (path, is_named) in files.iter() {
            report.start(path);
            let outcome = reader.read(is_named, &mut report);
            report.settle(outcome)?;
        }
        report.finish();
        Ok(())
    }
}

/// Whether `path` stands for standard input.
fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

//! From paths to a stream of documents: walking folders, unpacking, decoding and splitting.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// How a file is cut into documents.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A file is a document.
    #[default]
    Text,
    /// A file is a document, and its element tree is indexed too.
    Xml,
}

/// The files to index, and how to read them.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Inputs {
    /// Files, folders, or `-` for standard input.
    pub paths: Vec<PathBuf>,
    /// How each file is cut into documents.
    pub format: Format,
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

    /// Starts a document, and so ends the one before.
    fn begin(&mut self, name: &[u8]) -> Result<()>;

    /// Appends to the current document.
    fn text(&mut self, bytes: &[u8]) -> Result<()>;

    /// Something that the user should know, in one line.
    fn note(&mut self, note: &str);
}

impl Inputs {
    /// Reads `paths` as plain documents.
    pub fn new(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self { paths: paths.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    pub(crate) fn read(&self, _destination: &Destination<'_>, sink: &mut dyn Sink) -> Result<()> {
        sink.expect(None);
        for path in &self.paths {
            let failed = |cause| Error::io("read it", path, cause);
            let mut reader: Box<dyn BufRead> = if path == Path::new("-") {
                Box::new(io::stdin().lock())
            } else {
                Box::new(BufReader::with_capacity(1 << 18, File::open(path).map_err(failed)?))
            };
            sink.begin(path.as_os_str().as_encoded_bytes())?;
            while let chunk @ [_, ..] = reader.fill_buf().map_err(failed)? {
                let len = chunk.len();
                sink.text(chunk)?;
                sink.consumed(len as u64);
                reader.consume(len);
            }
        }
        Ok(())
    }
}

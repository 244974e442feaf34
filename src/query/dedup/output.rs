//! The file that a deduplication writes: atomic, and compressed if its name says so.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use flate2::write::GzEncoder;

use crate::system::AtomicFile;
use crate::{Error, ErrorKind, Index, Message, Result};

pub(super) struct Output {
    encoder: Encoder,
    path: PathBuf,
    may_replace: bool,
}

enum Encoder {
    Plain(AtomicFile),
    Gzip(GzEncoder<AtomicFile>),
    Zstd(zstd::Encoder<'static, AtomicFile>),
}

impl Output {
    /// Starts a file that no more users can read than can read `index`.
    pub(super) fn create(index: &Index, path: &Path, may_replace: bool) -> Result<Self> {
        refuse_other_formats(path)?;
        refuse_the_index(index, path)?;
        refuse_to_replace(path, may_replace)?;
        let encoder = Encoder::new(index, path).map_err(|cause| Error::io("write", path, cause))?;
        Ok(Self { encoder, path: path.to_owned(), may_replace })
    }

    /// Puts the file in place, and returns what the user should know.
    pub(super) fn finish(self) -> io::Result<Vec<Message>> {
        let file = match self.encoder {
            Encoder::Plain(file) => file,
            Encoder::Gzip(encoder) => encoder.finish()?,
            Encoder::Zstd(encoder) => encoder.finish()?,
        };
        // The work may have taken hours, in which another program can have made the file.
        refuse_to_replace(&self.path, self.may_replace).map_err(io::Error::other)?;
        Ok(file.finish()?)
    }

    fn writer(&mut self) -> &mut dyn Write {
        match &mut self.encoder {
            Encoder::Plain(file) => file,
            Encoder::Gzip(encoder) => encoder,
            Encoder::Zstd(encoder) => encoder,
        }
    }
}

impl Encoder {
    fn new(index: &Index, path: &Path) -> io::Result<Self> {
        let mut file = AtomicFile::create(path)?;
        file.restrict(index.readers(path));
        let extension = path.extension().unwrap_or_default();
        if extension.eq_ignore_ascii_case("gz") {
            return Ok(Self::Gzip(GzEncoder::new(file, flate2::Compression::default())));
        }
        if extension.eq_ignore_ascii_case("zst") {
            let mut encoder = zstd::Encoder::new(file, zstd::DEFAULT_COMPRESSION_LEVEL)?;
            encoder.include_checksum(true)?;
            return Ok(Self::Zstd(encoder));
        }
        Ok(Self::Plain(file))
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}

/// Plain text under the name of a compressed or binary file would mislead whoever reads it next.
fn refuse_other_formats(path: &Path) -> Result<()> {
    const NOT_WRITTEN: &[&str] = &[
        "7z", "bgz", "br", "bz2", "gzip", "lz4", "lzma", "npy", "parquet", "tar", "tgz", "xz",
        "zip", "zstd",
    ];
    let extension = path.extension().unwrap_or_default();
    if let Some(suffix) = NOT_WRITTEN.iter().find(|&it| extension.eq_ignore_ascii_case(it)) {
        let message = format!("cannot write .{suffix}; end the name in .zst, .gz or .jsonl");
        return Err(Error::new(ErrorKind::Unsupported, message).in_file(path));
    }
    Ok(())
}

/// The index may be the only copy of the text that is being removed.
fn refuse_the_index(index: &Index, path: &Path) -> Result<()> {
    if index.is_stored_in(path) {
        let message =
            "that is the index, which even `DedupOptions::force` keeps; choose another name";
        return Err(Error::new(ErrorKind::Input, message).in_file(path));
    }
    Ok(())
}

/// This guards files, and links to nothing. Anything else cannot be replaced at all, as
/// [`AtomicFile`] will say.
fn refuse_to_replace(path: &Path, may_replace: bool) -> Result<()> {
    let is_taken = path.is_file() || (path.is_symlink() && !path.exists());
    if is_taken && !may_replace {
        let message =
            "the file exists; choose another name, or replace it with `DedupOptions::force`";
        return Err(Error::new(ErrorKind::Input, message).in_file(path));
    }
    Ok(())
}

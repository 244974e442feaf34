//! The file that a deduplication writes: atomic, and compressed if its name says so.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use flate2::write::GzEncoder;

use crate::system::AtomicFile;
use crate::{Error, ErrorKind, Index, Message, Result, Setting, message};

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
        // The index may be the only copy of the text that is being removed.
        if index.is_stored_in(path) {
            let message = message!(
                "that is the index, which even ", Setting::DedupForce, " keeps";
                "choose another name"
            );
            return Err(Error::new(ErrorKind::Input, message).in_file(path));
        }
        refuse_to_replace(path, may_replace)?;
        let encoder = Encoder::new(index, path).map_err(|cause| Error::io("write", path, cause))?;
        Ok(Self { encoder, path: path.to_owned(), may_replace })
    }

    /// Puts the file in place, and returns what the user should know.
    pub(super) fn finish(self) -> Result<Vec<Message>> {
        let failure = |cause| Error::io("write", &self.path, cause);
        let file = match self.encoder {
            Encoder::Plain(file) => file,
            Encoder::Gzip(encoder) => encoder.finish().map_err(failure)?,
            Encoder::Zstd(encoder) => encoder.finish().map_err(failure)?,
        };
        // The work may have taken hours, in which another program can have made the file.
        refuse_to_replace(&self.path, self.may_replace)?;
        file.finish().map_err(failure)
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

/// Its errors name the file.
impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = match &mut self.encoder {
            Encoder::Plain(file) => file.write_all(bytes),
            Encoder::Gzip(encoder) => encoder.write_all(bytes),
            Encoder::Zstd(encoder) => encoder.write_all(bytes),
        };
        written.map_err(|cause| io::Error::other(Error::io("write", &self.path, cause)))?;
        Ok(bytes.len())
    }

    /// Only [`Self::finish`] empties an encoder.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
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
        let message = message!("cannot write .{suffix}"; "end the name in .zst, .gz or .jsonl");
        return Err(Error::new(ErrorKind::Unsupported, message).in_file(path));
    }
    Ok(())
}

/// This guards files, and links to nothing. Anything else cannot be replaced at all, as
/// [`AtomicFile`] will say.
fn refuse_to_replace(path: &Path, may_replace: bool) -> Result<()> {
    let is_taken = path.is_file() || (path.is_symlink() && !path.exists());
    if is_taken && !may_replace {
        let message = message!(
            "the file exists"; "choose another name, or replace it with ", Setting::DedupForce
        );
        return Err(Error::new(ErrorKind::Input, message).in_file(path));
    }
    Ok(())
}

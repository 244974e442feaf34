//! The file that a deduplication writes: atomic, and compressed if its name says so.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::system::AtomicFile;
use crate::text::input::{Packer, Packing};
use crate::{Error, ErrorKind, Index, Message, Result, Setting, message};

pub(super) struct Output {
    packer: Packer<AtomicFile>,
    path: PathBuf,
    may_replace: bool,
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
        let failure = |cause| Error::io("write", path, cause);
        let mut file = AtomicFile::create(path).map_err(failure)?;
        file.restrict(index.readers(path));
        let packer = Packer::new(Packing::of_name(path).as_slice(), file).map_err(failure)?;
        Ok(Self { packer, path: path.to_owned(), may_replace })
    }

    /// Puts the file in place, and returns what the user should know.
    pub(super) fn finish(self) -> Result<Vec<Message>> {
        let failure = |cause| Error::io("write", &self.path, cause);
        let file = self.packer.finish().map_err(failure)?;
        // The work may have taken hours, in which another program can have made the file.
        refuse_to_replace(&self.path, self.may_replace)?;
        file.finish().map_err(failure)
    }
}

/// Its errors name the file.
impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.packer.write_all(bytes);
        written.map_err(|cause| io::Error::other(Error::io("write", &self.path, cause)))?;
        Ok(bytes.len())
    }

    /// Only [`Self::finish`] empties the packer.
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

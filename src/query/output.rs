//! The file that a query writes: atomic, and compressed if its name says so.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::system::{AtomicFile, Readers};
use crate::text::input::{Packer, Packing};
use crate::{Error, ErrorKind, Index, Message, Result, Setting, message};

/// What a file is written for.
#[derive(Clone, Copy)]
pub(super) struct Purpose {
    /// The option that lets it replace a file.
    pub(super) force: Setting,
    /// How its name may end, as a remedy.
    pub(super) endings: &'static str,
    /// Whether a file may be replaced even without that option.
    pub(super) is_own: fn(&Path) -> bool,
    /// The users who may read its text that is not from the index.
    pub(super) readers: Readers,
}

pub(super) struct Output {
    packer: Packer<AtomicFile>,
    path: PathBuf,
    may_replace: bool,
    purpose: Purpose,
}

impl Output {
    /// Starts a file that no more users can read than can read `index`.
    pub(super) fn create(
        index: &Index,
        path: &Path,
        may_replace: bool,
        purpose: Purpose,
    ) -> Result<Self> {
        refuse_other_formats(path, purpose)?;
        // The index may be the only copy of its text.
        if index.is_stored_in(path) {
            let message = message!(
                "that is the index, which even ", purpose.force, " keeps";
                "choose another name"
            );
            return Err(Error::new(ErrorKind::Input, message).in_file(path));
        }
        refuse_to_replace(path, may_replace, purpose)?;
        let failure = |cause| Error::io("write", path, cause);
        let mut file = AtomicFile::create(path).map_err(failure)?;
        file.restrict(index.readers(path).and(purpose.readers));
        let packer = Packer::new(Packing::of_name(path).as_slice(), file).map_err(failure)?;
        Ok(Self { packer, path: path.to_owned(), may_replace, purpose })
    }

    /// Puts the file in place, and returns what the user should know.
    pub(super) fn finish(self) -> Result<Vec<Message>> {
        let failure = |cause| Error::io("write", &self.path, cause);
        let file = self.packer.finish().map_err(failure)?;
        // The work may have taken hours, in which another program can have made the file.
        refuse_to_replace(&self.path, self.may_replace, self.purpose)?;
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
fn refuse_other_formats(path: &Path, Purpose { endings, .. }: Purpose) -> Result<()> {
    const NOT_WRITTEN: &[&str] = &[
        "7z", "bgz", "br", "bz2", "gzip", "lz4", "lzma", "npy", "parquet", "tar", "tgz", "xz",
        "zip", "zstd",
    ];
    let extension = path.extension().unwrap_or_default();
    if let Some(suffix) = NOT_WRITTEN.iter().find(|&it| extension.eq_ignore_ascii_case(it)) {
        let message = message!("cannot write .{suffix}"; "end the name in {endings}");
        return Err(Error::new(ErrorKind::Unsupported, message).in_file(path));
    }
    Ok(())
}

/// This guards files, and links to nothing. Anything else cannot be replaced at all, as
/// [`AtomicFile`] will say.
fn refuse_to_replace(path: &Path, may_replace: bool, purpose: Purpose) -> Result<()> {
    let is_taken = path.is_file() || (path.is_symlink() && !path.exists());
    if is_taken && !may_replace && !(purpose.is_own)(path) {
        let message = message!(
            "the file exists"; "choose another name, or replace it with ", purpose.force
        );
        return Err(Error::new(ErrorKind::Input, message).in_file(path));
    }
    Ok(())
}

//! Replacing a file all at once.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::lock::WriteLock;
use super::permissions::{Permissions, Readers};
use super::temporary::Temporary;
use crate::{Message, message};

/// The permission bits of a file that only its owner may use, and those of an ordinary new file.
const PRIVATE: u32 = 0o600;
const ORDINARY: u32 = 0o666;

/// A file that appears whole or not at all. It is not buffered.
///
/// What is written goes to a private temporary file beside the target, and [`Self::finish`]
/// renames that over the target. Dropping it instead leaves the target as it was. A file that is
/// replaced passes on its permissions, and its owner and group where the system allows that.
#[derive(Debug)]
pub(crate) struct AtomicFile {
    file: File,
    temporary: Temporary,
    target: PathBuf,
    folder: PathBuf,
    /// What an ordinary new file in the folder looks like.
    ordinary: Permissions,
    readers: Readers,
}

impl AtomicFile {
    /// Starts a file that will have the name `target`. What would fail the rename fails now.
    pub(crate) fn create(target: impl AsRef<Path>) -> io::Result<Self> {
        let given = target.as_ref();
        // Replace the file that a symbolic link points to, and not the link.
        let target = fs::canonicalize(given).or_else(|_| std::path::absolute(given))?;
        let is_folder = names_a_folder(given)?;
        let Some(folder) = target.parent().filter(|_| !is_folder).map(Path::to_owned) else {
            return Err(io::Error::other(message!("that is a folder"; "name a file")));
        };
        // Only making a file shows what the umask and the folder's own rules leave of a mode.
        let ordinary = Permissions::of(&Temporary::create(&folder, ORDINARY)?.0)?;
        let (file, temporary) = Temporary::create(&folder, PRIVATE)?;
        Ok(Self { file, temporary, target, folder, ordinary, readers: Readers::Everyone })
    }

    /// Syncs the file, puts it in place, and gives notes for the user. After an error, the target
    /// is as it was.
    pub(crate) fn finish(self) -> io::Result<Vec<Message>> {
        self.finish_locked(None)
    }

    /// Where the file is until it is finished.
    pub(crate) fn temporary_path(&self) -> &Path {
        self.temporary.path()
    }

    /// Opens the finished file to none but `readers`.
    pub(crate) fn restrict(&mut self, readers: Readers) {
        self.readers = self.readers.and(readers);
    }

    /// As [`Self::finish`]. A caller that read the old file passes the lock that it has held since.
    pub(crate) fn finish_locked(self, held: Option<WriteLock>) -> io::Result<Vec<Message>> {
        let Self { file, temporary, target, folder, ordinary, readers } = self;
        temporary.check_process()?;
        let mut notes = Vec::new();
        let old = target.exists().then(|| Permissions::at(&target)).transpose()?;
        let is_narrowed = old.as_ref().unwrap_or(&ordinary).pass_on(&file, readers);
        if is_narrowed && old.is_some() {
            let name = target.display();
            notes.push(message!("{name}: fewer users may read it now, to keep its text private"));
        }
        file.sync_all()?;

        let _lock = match held {
            Some(lock) => lock.confirm(&target).map(|()| Some(lock))?,
            None => WriteLock::acquire(&target).ok(),
        };
        crate::cancel::check().map_err(io::Error::other)?;
        temporary.rename(&target)?;

        // The new file is in place. To fail now would make the caller do the work twice.
        if let Err(cause) = sync_folder(&folder) {
            let name = target.display();
            notes.push(message!(
                "{name}: it is written, but its folder could not be synced ({cause}), so a power \
                 failure may yet undo that"
            ));
        }
        Ok(notes)
    }
}

/// Whether `path` names a folder, be there one or not. It fails if no file can be put there either.
///
/// It needs the path as it was given. Making `notes/.` absolute gives `notes`, a file that the
/// caller has not looked at and did not mean to replace.
fn names_a_folder(path: &Path) -> io::Result<bool> {
    match path.metadata() {
        Ok(old) if old.is_file() || old.is_dir() => Ok(old.is_dir()),
        Ok(_) => Err(io::Error::other(message!("that is not a regular file"; "name one"))),
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        Err(_) => {
            let text = path.to_string_lossy();
            Ok(matches!(text.rsplit(std::path::is_separator).next(), Some("" | ".")))
        }
    }
}

fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.temporary.check_process()?;
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for AtomicFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.temporary.check_process()?;
        self.file.seek(to)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_appears_only_when_it_is_finished() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("report.txt");
        let mut file = AtomicFile::create(&path).unwrap();
        file.write_all(b"all or nothing").unwrap();
        assert!(!path.exists());
        file.finish().unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"all or nothing");
    }
}

//! Who may read a file that holds the text of other files.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::permissions::{Permissions, Readers};

/// Finds the users who may read all the files whose text goes into one output.
///
/// To read a file, a user needs the right to read it, and the right to pass each real folder above
/// it. A folder that is also above the output does not count: it guards both alike. What cannot be
/// examined counts as private.
#[derive(Debug)]
pub(crate) struct Audience {
    readers: Readers,
    /// The real path of the output, or of as much of it as exists.
    output: PathBuf,
    /// The folder of the last file, as it was given and as it really is. Files come folder by
    /// folder, so this spares nearly all the work on folders, and does not grow.
    last_given: Option<PathBuf>,
    last_real: PathBuf,
}

impl Audience {
    /// Everyone, so far. `output` is a file or a folder, which need not exist yet.
    pub(crate) fn new(output: &Path) -> Self {
        let absolute = std::path::absolute(output).unwrap_or_default();
        let output = absolute.ancestors().find_map(|path| fs::canonicalize(path).ok());
        Self {
            readers: Readers::Everyone,
            output: output.unwrap_or_default(),
            last_given: None,
            last_real: PathBuf::new(),
        }
    }

    /// The users who may read all of `paths`.
    pub(crate) fn of<'a>(paths: impl IntoIterator<Item = &'a Path>, output: &Path) -> Readers {
        let mut audience = Self::new(output);
        paths.into_iter().for_each(|path| audience.admit_path(path));
        audience.readers
    }

    /// Keeps the users who may also read the regular file `file`, which was opened as `path`.
    /// `None` stands for a standard input that is redirected from a file.
    pub(crate) fn admit(&mut self, path: Option<&Path>, file: &File) {
        let path = path.or(cfg!(unix).then_some(Path::new("/dev/stdin")));
        self.admit_with(path, || Permissions::of(file));
    }

    /// As [`Self::admit`], for a file that is not open.
    pub(crate) fn admit_path(&mut self, path: &Path) {
        self.admit_with(Some(path), || Permissions::at(path));
    }

    /// The users who may read all the files so far.
    pub(crate) fn readers(&self) -> Readers {
        self.readers
    }

    fn admit_with(&mut self, path: Option<&Path>, file: impl FnOnce() -> io::Result<Permissions>) {
        if self.readers == Readers::Owner {
            return;
        }
        let of_file = file().map(|permissions| permissions.readers());
        let of_folders = path.map_or(Ok(Readers::Everyone), |path| self.pass_folders_above(path));
        for readers in [of_file, of_folders] {
            self.readers = self.readers.and(readers.unwrap_or(Readers::Owner));
        }
    }

    /// The users who may pass those folders above the file `path` that have not been counted yet.
    fn pass_folders_above(&mut self, path: &Path) -> io::Result<Readers> {
        let given = path.parent().filter(|_| !path.is_symlink());
        if given.is_some() && given == self.last_given.as_deref() {
            return Ok(Readers::Everyone);
        }
        let mut real = fs::canonicalize(path)?;
        real.pop();
        let is_new = |it: &&Path| !self.output.starts_with(it) && !self.last_real.starts_with(it);
        let mut readers = Readers::Everyone;
        for folder in real.ancestors().take_while(is_new) {
            readers = readers.and(Permissions::at(folder)?.readers());
        }
        (self.last_given, self.last_real) = (given.map(Path::to_owned), real);
        Ok(readers)
    }
}

//! Making files, folders and links under one folder, without following links or losing a file.

use std::collections::{HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io;
use std::io::ErrorKind::AlreadyExists;
use std::path::{Path, PathBuf};

use super::modes::{OF_FOLDERS, ORDINARY, OWNER, has_private_modes, make_root, set_mode};
use super::{failed, inputs, paths};
use crate::system::{FileId, Temporary};
use crate::text::input::{Entry, Files, Stat, path_of};
use crate::{Error, ErrorKind, Index, Result, Setting, message};

/// The folder that is being filled. No symbolic link below its root is followed.
pub(crate) struct Tree<'a> {
    root: &'a Path,
    force: bool,
    /// The option that sets `force`.
    forcing: Setting,
    /// Where the text comes from. Not even `force` replaces its files.
    index: &'a Index,
    inputs: HashSet<FileId>,
    /// The permission bits that a file may have: if it has a mode of its own, and if not.
    allowed: (u32, u32),
    /// The identities of this run's files, which not even `force` replaces.
    written: HashSet<u64>,
    /// The paths of the files that do not have their names yet.
    reserved: HashSet<PathBuf>,
    /// The path of the latest file of a name, where that has a suffix.
    suffixed: HashMap<Vec<u8>, PathBuf>,
    /// The modes of the index's folders, and the folders that this run has made, by their parts.
    modes: HashMap<Vec<OsString>, u32>,
    made: Vec<(Vec<OsString>, PathBuf)>,
    /// The parts and the path of the folder that took the last file.
    last_folder: Option<(Vec<OsString>, PathBuf)>,
}

/// A file under a temporary name, and what it is to become. Dropping it removes the file.
pub(crate) struct NewFile {
    temporary: Temporary,
    pub(crate) path: PathBuf,
    stat: Stat,
    is_update: bool,
}

impl<'a> Tree<'a> {
    /// Makes the folder `root` if it is missing. With `force`, files that are there are replaced.
    pub(super) fn new(root: &'a Path, force: bool, index: &'a Index) -> Result<Self> {
        let mut tree = Self::unmade(root, force, Setting::RestoreForce, index);
        tree.allowed = make_root(root, index.readers(root), || has_private_modes(index))?;
        Ok(tree)
    }

    /// As [`Self::new`], for files that are made from `files` and have their names. It makes
    /// nothing if it can tell that one of them has no place.
    pub(crate) fn for_inputs(
        root: &'a Path,
        force: bool,
        index: &'a Index,
        files: &Files,
    ) -> Result<Self> {
        let real = inputs::real_path_outside(root, files)?;
        let mut tree = Self::unmade(root, force, Setting::OverlapForce, index);
        tree.inputs = inputs::identities(files);
        for input in files.read_paths() {
            let inside = PathBuf::from_iter(paths::parts(input.as_os_str().as_encoded_bytes()));
            let path = real.join(&inside);
            // A folder may be that of an archive, whose members are not known yet.
            if path.symlink_metadata().is_ok_and(|it| !it.is_dir()) {
                tree.check_replacing(&path).map_err(|it| it.in_file(root.join(inside)))?;
            }
        }
        tree.allowed = make_root(root, inputs::readers(files, &real), || Ok(false))?;
        Ok(tree)
    }

    pub(super) fn unmade(root: &'a Path, force: bool, forcing: Setting, index: &'a Index) -> Self {
        let (inputs, allowed, written, reserved) = Default::default();
        let (suffixed, modes, made, last_folder) = Default::default();
        Self {
            root,
            force,
            forcing,
            index,
            inputs,
            allowed,
            written,
            reserved,
            suffixed,
            modes,
            made,
            last_folder,
        }
    }

    /// The folder with this name gets `mode`, if it is made.
    pub(crate) fn expect_folder(&mut self, name: &[u8], mode: Option<u32>) {
        self.modes.extend(mode.map(|mode| (paths::folder_parts(name), mode & OF_FOLDERS)));
    }

    pub(crate) fn folder(&mut self, name: &[u8]) -> Result<()> {
        self.enter(paths::folder_parts(name)).map(drop)
    }

    /// A new file for `entry`. If its path is taken by this run, `number` is its suffix.
    pub(crate) fn create(&mut self, entry: &Entry, number: u64) -> Result<(NewFile, File)> {
        let (path, stat) = (self.free_path(entry, number)?, entry.stat);
        // A file stays private until it has the mode that it is to have.
        let mode = ORDINARY & if stat.mode.is_some() { OWNER } else { self.allowed.1 };
        let created = Temporary::create(path.parent().unwrap_or(self.root), mode);
        let (file, temporary) = created.map_err(|cause| failed("create it", &path, cause))?;
        self.reserved.insert(path.clone());
        Ok((NewFile { temporary, path, stat, is_update: entry.is_update }, file))
    }

    /// Gives a file that is whole its mode, its time and its name.
    pub(super) fn publish(&mut self, new: NewFile, file: File) -> Result<PathBuf> {
        self.seal(&new, file).and_then(|()| self.name(new))
    }

    /// Gives a file that is whole its mode and its time.
    pub(crate) fn seal(&self, new: &NewFile, file: File) -> Result<()> {
        let NewFile { temporary, path, stat, .. } = new;
        // Some file systems have neither modes nor times.
        let _ = stat.mode.map(|mode| set_mode(temporary.path(), mode & self.allowed.0));
        let _ = stat.modified.map(|time| file.set_modified(time));
        // A crash must not cost a good file. To sync new ones too would take far longer than writing.
        let synced = if path.symlink_metadata().is_ok() { file.sync_all() } else { Ok(()) };
        synced.map_err(|cause| failed("write it", path, cause))
    }

    fn name(&mut self, NewFile { temporary, path, is_update, .. }: NewFile) -> Result<PathBuf> {
        self.reserved.remove(&path);
        // A file system that folds case may have made one name of two that were reserved.
        let is_taken = !is_update && self.has_taken(&path);
        let renamed = if is_taken { Err(AlreadyExists.into()) } else { temporary.rename(&path) };
        renamed.map_err(|cause| failed("write it", &path, cause))?;
        self.written.insert(identity(&path));
        Ok(path)
    }

    /// Gives sealed `files` their names. If they `are_paired`, a failure leaves none alone.
    pub(crate) fn name_all(
        &mut self,
        files: Vec<NewFile>,
        are_paired: bool,
    ) -> Result<Vec<PathBuf>> {
        // Another program may have taken a name since it was found free.
        for NewFile { path, .. } in files.iter().filter(|it| it.path.symlink_metadata().is_ok()) {
            self.check_replacing(path).map_err(|it| it.in_file(path))?;
        }
        let mut paths = Vec::new();
        let named = files.into_iter().try_for_each(|it| self.name(it).map(|path| paths.push(path)));
        if named.is_err() && are_paired && paths.len() % 2 == 1 {
            let _ = paths.pop().map(fs::remove_file);
        }
        named.map(|()| paths)
    }

    /// The name of the `.idx` file that Megatron has beside the file at `path`.
    pub(crate) fn companion_name(&self, path: &Path) -> Vec<u8> {
        let inside = path.strip_prefix(self.root).unwrap_or(path);
        inside.with_extension("idx").into_os_string().into_encoded_bytes()
    }

    pub(super) fn link(&mut self, entry: &Entry) -> Result<()> {
        #[cfg(unix)]
        use std::os::unix::fs::symlink;
        #[cfg(windows)]
        use std::os::windows::fs::symlink_file as symlink;
        self.write_link(entry, |path| symlink(path_of(entry.head.clone()), path))
    }

    /// Gives a file that this run wrote another name. It may have been removed.
    pub(super) fn hard_link(&mut self, entry: &Entry) -> Result<()> {
        let plain = || {
            paths::parts(&entry.head).iter().fold(self.root.to_owned(), |at, part| at.join(part))
        };
        let first = self.suffixed.get(&entry.head).cloned().unwrap_or_else(plain);
        if !self.written.contains(&identity(&first)) {
            return Ok(());
        }
        self.write_link(entry, |path| fs::hard_link(&first, path))
    }

    fn write_link(&mut self, entry: &Entry, make: impl Fn(&Path) -> io::Result<()>) -> Result<()> {
        let path = self.free_path(entry, 1)?;
        let cleared = if path.symlink_metadata().is_ok() { fs::remove_file(&path) } else { Ok(()) };
        cleared.and_then(|()| make(&path)).map_err(|cause| failed("create it", &path, cause))?;
        self.written.insert(identity(&path));
        Ok(())
    }

    /// Gives the folders their modes, which may forbid writing in them.
    pub(crate) fn finish(self) {
        for (parts, path) in self.made.iter().rev() {
            let _ = self.modes.get(parts).map(|&mode| set_mode(path, mode));
        }
    }

    /// A path for `entry` that is free, or holds only what may be replaced. Its folder is made.
    pub(super) fn free_path(&mut self, entry: &Entry, number: u64) -> Result<PathBuf> {
        let mut parts = paths::parts(&entry.path);
        let leaf = parts.pop().unwrap_or_default();
        let folder = self.enter(parts)?;
        let plain = folder.join(&leaf);
        let earlier = self.suffixed.get(&entry.path).unwrap_or(&plain);
        if entry.is_update && self.has_taken(earlier) {
            return Ok(earlier.clone());
        }
        let path = self.claim(&folder, &leaf, number, false)?;
        if path != plain {
            self.suffixed.insert(entry.path.clone(), path.clone());
        }
        Ok(path)
    }

    /// Whether a file of this run has `path`, or is to get it.
    fn has_taken(&self, path: &Path) -> bool {
        self.reserved.contains(path) || self.written.contains(&identity(path))
    }

    /// Fails unless what is at `path` may be replaced. The caller names the file.
    pub(super) fn check_replacing(&self, path: &Path) -> Result<()> {
        let cause = if self.index.is_stored_in(path) {
            "it is the index that is being read"
        } else if FileId::at(path).is_ok_and(|it| self.inputs.contains(&it)) {
            "it is one of the inputs"
        } else if self.force {
            return Ok(());
        } else {
            let cause = io::Error::from(AlreadyExists);
            let message = message!(
                "the file exists";
                "choose an empty folder, or pass ", self.forcing, " to replace it"
            );
            return Err(Error::new(ErrorKind::Io, message).caused_by(cause));
        };
        Err(Error::input(message!(cause; "choose another folder")))
    }

    /// The folder with these parts, made if it is not there.
    fn enter(&mut self, parts: Vec<OsString>) -> Result<PathBuf> {
        if let Some((_, folder)) = self.last_folder.as_ref().filter(|(last, _)| *last == parts) {
            return Ok(folder.clone());
        }
        let mut folder = self.root.to_owned();
        for (depth, part) in parts.iter().enumerate() {
            folder = self.claim(&folder, part, 1, true)?;
            if folder.symlink_metadata().is_ok_and(|it| it.is_dir()) {
                continue;
            }
            let cleared = folder.symlink_metadata().map_or(Ok(()), |_| fs::remove_file(&folder));
            let made = cleared.and_then(|()| fs::create_dir(&folder));
            made.map_err(|cause| failed("create it", &folder, cause))?;
            let _ = self.modes.get(&parts[..=depth]).map(|mode| set_mode(&folder, mode | OWNER));
            self.made.push((parts[..=depth].to_vec(), folder.clone()));
        }
        Ok(self.last_folder.insert((parts, folder)).1.clone())
    }

    /// The first of `name`, and of `name~N` from `first` on, that a file or a folder can take.
    fn claim(
        &self,
        folder: &Path,
        name: &OsStr,
        first: u64,
        is_for_folder: bool,
    ) -> Result<PathBuf> {
        let mut path = folder.join(name);
        for suffix in first.. {
            match path.symlink_metadata() {
                _ if self.reserved.contains(&path) => {}
                Err(_) => break,
                Ok(there) if there.is_dir() && is_for_folder => break,
                Ok(there) if there.is_dir() || self.written.contains(&identity(&path)) => {}
                // Renaming over it, as against truncating, leaves alone what a link shares.
                Ok(_) => {
                    self.check_replacing(&path).map_err(|it| it.in_file(&path))?;
                    break;
                }
            }
            path = folder.join(paths::plain(name.as_encoded_bytes(), &format!("~{suffix}")));
        }
        Ok(path)
    }
}

/// Equal for two paths to one file, as on a file system that folds case.
fn identity(path: &Path) -> u64 {
    #[cfg(unix)]
    return path.symlink_metadata().map_or(0, |it| std::os::unix::fs::MetadataExt::ino(&it));
    #[cfg(not(unix))]
    return xxhash_rust::xxh3::xxh3_64(path.to_string_lossy().to_lowercase().as_bytes());
}

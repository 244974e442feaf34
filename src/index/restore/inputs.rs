//! What must be known of some inputs before files of their names are written under a folder.

use std::collections::HashSet;
use std::path::{Component, Path, PathBuf};

use crate::system::{Audience, FileId, Readers};
use crate::text::input::{Files, is_standard_input};
use crate::{Error, Result, message};

/// The files that no output may replace.
pub(crate) fn identities(inputs: &Files) -> HashSet<FileId> {
    let paths = inputs.paths().chain(inputs.list.clone());
    paths.filter_map(|path| FileId::at(on_disk(&path)).ok()).collect()
}

/// The users who may read all the inputs. A pipe tells nothing of that.
pub(crate) fn readers(inputs: &Files, root: &Path) -> Readers {
    let mut audience = Audience::new(root);
    let files = inputs.read_paths().filter(|path| on_disk(path).is_file());
    files.for_each(|path| audience.admit_path(on_disk(&path)));
    audience.readers()
}

fn on_disk(path: &Path) -> &Path {
    if is_standard_input(path) { Path::new("/dev/stdin") } else { path }
}

/// The real path that `root` will have once it is made.
pub(super) fn real_path(root: &Path) -> Result<PathBuf> {
    let absolute = std::path::absolute(root).map_err(|it| Error::io("write in it", root, it))?;
    let mut real = PathBuf::new();
    for component in absolute.components() {
        match component {
            Component::ParentDir => drop(real.pop()),
            other => real.push(other),
        }
        real = real.canonicalize().unwrap_or(real);
    }
    Ok(real)
}

/// The same. It must not lie in a folder of the inputs, where the next run would read what this one
/// writes.
pub(super) fn real_path_outside(root: &Path, inputs: &Files) -> Result<PathBuf> {
    let real = real_path(root)?;
    let above: HashSet<_> = real.ancestors().filter_map(|it| FileId::at(it).ok()).collect();
    let is_above = |folder: &&PathBuf| FileId::at(folder).is_ok_and(|it| above.contains(&it));
    inputs.roots.iter().find(is_above).map_or(Ok(real), |folder| Err(lies_inside(root, folder)))
}

pub(super) fn lies_inside(root: &Path, folder: &Path) -> Error {
    let folder = folder.display();
    let message = message!("it lies inside the input {folder}"; "choose a folder outside it");
    Error::input(message).in_file(root)
}

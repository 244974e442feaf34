//! Who may read a folder that is being filled, and the files in it.

use std::path::Path;
use std::{fs, io};

use super::failed;
use crate::system::{Audience, Readers};
use crate::{Error, Index, Result, message};

/// Permission bits. An archive may come from anyone, so no file is made set-user-id.
pub(super) const OWNER: u32 = 0o700;
const OF_FILES: u32 = 0o777;
pub(super) const OF_FOLDERS: u32 = 0o3777;
pub(super) const ORDINARY: u32 = 0o666;
const ALL_READ: u32 = 0o044;

/// Makes the root for text that only `readers` may see. `do_modes_guard` tells whether the
/// modes of the files see to that. Returns the bits that a file may have: if it has a mode of its
/// own, and if not.
pub(super) fn make_root(
    root: &Path,
    readers: Readers,
    do_modes_guard: impl FnOnce() -> Result<bool>,
) -> Result<(u32, u32)> {
    if root.exists() && !root.is_dir() {
        let message = message!("not a folder"; "choose one to write the files in");
        return Err(Error::input(message).in_file(root));
    }
    let (is_new, is_private) = (!root.exists(), readers != Readers::Everyone);
    let made = fs::create_dir_all(root);
    let made =
        made.and_then(|()| if is_new && is_private { set_mode(root, OWNER) } else { Ok(()) });
    made.map_err(|cause| failed("create the folder", root, cause))?;
    let is_open_to_others =
        || Audience::of([root], Path::new(std::path::MAIN_SEPARATOR_STR)) != Readers::Owner;
    let is_exposed = is_private && is_open_to_others() && !do_modes_guard()?;
    Ok([is_exposed, is_private].map(|is_so| if is_so { OWNER } else { OF_FILES }).into())
}

/// Whether the modes that the index keeps explain why it is private. If they do not, the cause was
/// something that does not come back, such as a closed folder above the inputs.
pub(super) fn has_private_modes(index: &Index) -> Result<bool> {
    for holding in index.holdings() {
        if holding?.entry.stat.mode.is_some_and(|mode| mode & ALL_READ != ALL_READ) {
            return Ok(true);
        }
    }
    Ok(false)
}

pub(super) fn set_mode(path: &Path, mode: u32) -> io::Result<()> {
    #[cfg(unix)]
    return fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(mode));
    #[cfg(not(unix))]
    return Ok(drop((path, mode)));
}

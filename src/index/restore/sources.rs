//! Keeping changed text away from the inputs that an index was built from.
//!
//! An index has their paths as they were given, and not the folder that those start from. So an
//! input is looked for from the working folder and from the index's, and is also known by its name
//! and its time.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::{Restore, Tree, inputs, paths};
use crate::index::kept::{Holding, plain_path};
use crate::system::FileId;
use crate::text::input::{Held, Kind, Shape, path_of};
use crate::{Error, Index, Result, Setting, cancel, message};

impl Restore<'_> {
    /// Fails if something that may not be replaced stands where a file or its folder is to be.
    pub(super) fn check_names(&self) -> Result<()> {
        if !self.folder.is_dir() {
            return Ok(());
        }
        let mut taken = Vec::new();
        let mut look = |name: &[u8]| {
            let found = first_obstacle(&self.folder, name);
            taken.extend(found.filter(|it| taken.last() != Some(it)));
        };
        for holding in self.index.holdings() {
            cancel::check()?;
            let Holding { entry, documents, .. } = holding?;
            if entry.held == Held::Text {
                for number in documents {
                    look(&self.index.name_of(number)?);
                }
                continue;
            }
            look(&entry.path);
            if entry.shape == Shape::Megatron {
                look(path_of(entry.path).with_extension("idx").as_os_str().as_encoded_bytes());
            }
        }
        self.index.refuse_to_replace_inputs(&taken)?;
        let tree = Tree::unmade(&self.folder, self.force, Setting::DedupForce, self.index);
        taken.iter().try_for_each(|path| tree.check_replacing(path).map_err(|it| it.in_file(path)))
    }
}

/// The first thing on the way from `root` to the file `name` that is there, and is no folder.
fn first_obstacle(root: &Path, name: &[u8]) -> Option<PathBuf> {
    let mut path = root.to_owned();
    for part in paths::folder_parts(name) {
        path.push(part);
        if !path.symlink_metadata().ok()?.is_dir() {
            return Some(path);
        }
    }
    None
}

impl Index {
    /// Fails if one of `paths` is a file that the index was built from.
    pub(crate) fn refuse_to_replace_inputs(&self, paths: &[PathBuf]) -> Result<()> {
        let ids: HashMap<_, _> =
            paths.iter().filter_map(|path| Some((FileId::at(path).ok()?, path))).collect();
        let stamp = |path: &Path| {
            Some((path.file_name()?.to_owned(), path.metadata().ok()?.modified().ok()?))
        };
        let stamps: HashMap<_, _> = paths.iter().filter_map(|it| Some((stamp(it)?, it))).collect();
        let mut last = Vec::new();
        let mut look = |name: &[u8], time| {
            if std::mem::replace(&mut last, name.to_vec()) == name {
                return Ok(());
            }
            let own_name = path_of(name.to_vec()).file_name().map(ToOwned::to_owned);
            let found = self.ids_of(name).find_map(|id| ids.get(&id));
            let Some(path) = found.or_else(|| stamps.get(&own_name.zip(time)?)) else {
                return Ok(());
            };
            let message =
                message!("it is an input of the index, which is never replaced"; "write elsewhere");
            Err(Error::input(message).in_file(path))
        };
        for holding in self.holdings().take_while(|_| !ids.is_empty()) {
            cancel::check()?;
            let Holding { entry, mut documents, .. } = holding?;
            match entry.kind {
                Kind::Folder => {}
                Kind::Fileless => {
                    documents.try_for_each(|it| look(&self.existing(it)?.file()?, None))?
                }
                _ => look(entry.input(), entry.stat.modified.filter(|_| entry.archive_len == 0))?,
            }
        }
        Ok(())
    }

    /// Fails if `folder` is, or will be, inside a folder that the index was built from. The next
    /// build would read both.
    pub(super) fn refuse_folder_of_inputs(&self, folder: &Path) -> Result<()> {
        let real = inputs::real_path(folder)?;
        let above: HashSet<_> = real.ancestors().filter_map(|it| FileId::at(it).ok()).collect();
        // A path such as `.` leads somewhere from any folder, so a file in it must be there too.
        let mut doubtful: Vec<(&Path, PathBuf)> = Vec::new();
        for holding in self.holdings() {
            cancel::check()?;
            let entry = holding?.entry;
            if entry.kind == Kind::Folder && entry.archive_len == 0 {
                let path = path_of(entry.path.clone());
                let is_above =
                    |it: &&Path| FileId::at(&it.join(&path)).is_ok_and(|it| above.contains(&it));
                doubtful
                    .extend(self.bases().filter(is_above).map(|it| (it, plain_path(&entry.path))));
            } else if !doubtful.is_empty() {
                let file = plain_path(entry.input());
                let holds = |(base, it): &&(&Path, PathBuf)| {
                    file.starts_with(it) && base.join(&file).is_file()
                };
                if let Some((base, input)) = doubtful.iter().find(holds) {
                    return Err(inputs::lies_inside(
                        folder,
                        &base.join(input).components().collect::<PathBuf>(),
                    ));
                }
            }
        }
        Ok(())
    }

    /// The files that an input of this name may be.
    fn ids_of(&self, name: &[u8]) -> impl Iterator<Item = FileId> {
        let path = path_of(name.to_vec());
        self.bases().filter_map(move |base| FileId::at(&base.join(&path)).ok())
    }

    /// The folders from which the paths of the inputs may start.
    fn bases(&self) -> impl Iterator<Item = &Path> {
        let own = self.path().parent().filter(|it| !it.as_os_str().is_empty());
        std::iter::once(Path::new(".")).chain(own)
    }
}

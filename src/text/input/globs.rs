//! Choosing files by globs.

use std::path::Path;

use super::choose::Role;
use super::detect::may_be_archive;
use super::glob_set::GlobSet;
use crate::{Error, Result, Setting, message};

/// Globs as in `.gitignore` with the sense reversed: a glob chooses, and `!` excludes.
pub(super) struct Globs {
    all: Vec<Glob>,
    set: GlobSet,
}

struct Glob {
    /// Whether it chooses what it matches.
    chooses: bool,
    /// Whether it ends as the name of an archive does.
    names_archives: bool,
}

impl Glob {
    /// It comes with its spelling for whole paths.
    fn new(glob: &str) -> (Self, String) {
        let bare = glob.strip_prefix('!').unwrap_or(glob);
        let bare = bare.strip_prefix("./").unwrap_or(bare);
        let depth = if bare.trim_end_matches('/').contains('/') { "" } else { "**/" };
        let inside = if bare.ends_with('/') { "**" } else { "" };
        let (chooses, names_archives) = (!glob.starts_with('!'), may_be_archive(Path::new(bare)));
        (Self { chooses, names_archives }, format!("{depth}{bare}{inside}"))
    }
}

impl Globs {
    pub(super) fn new(globs: &[String]) -> Result<Self> {
        let (all, spellings): (_, Vec<_>) = globs.iter().map(|glob| Glob::new(glob)).unzip();
        let set = GlobSet::new(spellings).map_err(|(number, cause)| {
            let glob = &globs[number];
            let message =
                message!("the glob '{glob}' is not valid ({cause})"; "check ", Setting::Globs);
            Error::input(message)
        })?;
        Ok(Self { all, set })
    }

    /// Whether a file is wanted. `root` is the folder in which it was found.
    pub(super) fn choose_file(&self, path: &Path, root: &Path) -> bool {
        self.verdict(path, &[root]).unwrap_or_else(|| !self.any_is_choosy())
    }

    /// Whether a folder below `root` is left out with all that it holds.
    pub(super) fn exclude_folder(&self, path: &Path, root: &Path) -> bool {
        self.verdict(path, &[root]) == Some(false)
    }

    /// Whether `path` would be opened for the sake of its members, if it were an archive. Only
    /// globs that name archives, or that exclude, speak of the archive itself.
    pub(super) fn open_archive(&self, path: &Path, root: &Path) -> bool {
        let is_unchallenged = || !self.any_chooses(|glob| glob.names_archives);
        self.verdict(path, &[root]).unwrap_or_else(is_unchallenged)
    }

    /// Whether a member of `archive`, which was found in the folder `root`, is wanted.
    pub(super) fn choose_member(&self, path: &Path, archive: &Path, root: &Path) -> Option<Role> {
        if self.all.is_empty() {
            return Some(Role::Found);
        }
        let roots = [archive, root];
        let mut folders = path.ancestors().skip(1).take_while(|&folder| folder != archive);
        if folders.any(|folder| self.verdict(folder, &roots) == Some(false)) {
            return None;
        }
        if let Some(is_chosen) = self.verdict(path, &roots) {
            return is_chosen.then_some(Role::Found);
        }
        // A glob that has chosen an archive with some other name does not speak of its members.
        let chooser = self.last_match(archive, &[root]).filter(|glob| glob.chooses);
        let is_spent = |glob: &Glob| {
            chooser.is_some_and(|it| {
                glob.names_archives || std::ptr::eq(it, glob) && !may_be_archive(archive)
            })
        };
        if !self.any_chooses(|glob| !is_spent(glob)) {
            return Some(Role::Found);
        }
        (may_be_archive(path) && self.open_archive(path, archive)).then_some(Role::ForMembers)
    }

    /// Whether a glob chooses files, so that the folders are not wanted for their own sake.
    pub(super) fn any_is_choosy(&self) -> bool {
        self.any_chooses(|_| true)
    }

    /// As [`Self::choose_member`], for a folder in an archive.
    pub(super) fn keep_folder(&self, path: &Path, archive: &Path, root: &Path) -> bool {
        !self.any_chooses(|glob| !glob.names_archives)
            && self.choose_member(path, archive, root).is_some()
    }

    fn any_chooses(&self, counts: impl Fn(&Glob) -> bool) -> bool {
        self.all.iter().any(|glob| glob.chooses && counts(glob))
    }

    /// What the last glob says that matches the path, as given or from one of `roots` on.
    fn verdict(&self, path: &Path, roots: &[&Path]) -> Option<bool> {
        self.last_match(path, roots).map(|glob| glob.chooses)
    }

    fn last_match(&self, path: &Path, roots: &[&Path]) -> Option<&Glob> {
        if self.all.is_empty() {
            return None;
        }
        let starts = roots.iter().copied().chain([Path::new(".")]);
        let forms = starts
            .map(|start| path.strip_prefix(start).unwrap_or(path).to_string_lossy())
            .map(|form| form.replace(std::path::MAIN_SEPARATOR, "/"));
        forms.filter_map(|form| self.set.last_match(&form)).max().map(|number| &self.all[number])
    }
}

//! Choosing files by `--glob`.

use std::path::Path;

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};

use crate::{Error, ErrorKind, Result};

/// Globs as in `.gitignore` with the sense reversed: a glob chooses, and `!` excludes.
pub(super) struct Globs {
    set: GlobSet,
    /// Whether each glob of the set chooses what it matches.
    chooses: Vec<bool>,
}

impl Globs {
    pub(super) fn new(globs: &[String]) -> Result<Self> {
        let invalid = |glob: &str, error: globset::Error| {
            let cause = error.kind();
            let message = format!("the glob '{glob}' is not valid ({cause}); check --glob");
            Error::new(ErrorKind::Input, message)
        };
        let mut set = GlobSetBuilder::new();
        for glob in globs {
            let bare = glob.strip_prefix('!').unwrap_or(glob);
            let bare = bare.strip_prefix("./").unwrap_or(bare);
            let depth = if bare.trim_end_matches('/').contains('/') { "" } else { "**/" };
            let inside = if bare.ends_with('/') { "**" } else { "" };
            let built =
                GlobBuilder::new(&format!("{depth}{bare}{inside}")).literal_separator(true).build();
            set.add(built.map_err(|error| invalid(glob, error))?);
        }
        let set = set.build().map_err(|error| invalid(&globs.join(" "), error))?;
        Ok(Self { set, chooses: globs.iter().map(|glob| !glob.starts_with('!')).collect() })
    }

    /// Whether a file is wanted. `root` is the folder in which it was found.
    pub(super) fn choose_file(&self, path: &Path, root: &Path) -> bool {
        self.verdict(path, root).unwrap_or(!self.chooses.contains(&true))
    }

    /// Whether a folder below `root` is left out with all that it holds.
    pub(super) fn exclude_folder(&self, path: &Path, root: &Path) -> bool {
        self.verdict(path, root) == Some(false)
    }

    /// What the last glob says that matches the path, as given or from `root` on.
    fn verdict(&self, path: &Path, root: &Path) -> Option<bool> {
        if self.set.is_empty() {
            return None;
        }
        let forms = [root, Path::new(".")].map(|start| path.strip_prefix(start).unwrap_or(path));
        forms.iter().flat_map(|form| self.set.matches(form)).max().map(|last| self.chooses[last])
    }
}

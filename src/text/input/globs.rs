//! Choosing files by globs.

use std::path::Path;

use globset::GlobBuilder;
use regex_automata::meta::Regex;

use super::choose::Role;
use super::detect::may_be_archive;
use crate::{Error, Result, Setting, message};

/// Globs as in `.gitignore` with the sense reversed: a glob chooses, and `!` excludes.
pub(super) struct Globs(Vec<Glob>);

struct Glob {
    regex: Regex,
    /// Whether it chooses what it matches.
    chooses: bool,
    /// Whether it ends as the name of an archive does.
    names_archives: bool,
}

impl Glob {
    fn new(glob: &str) -> Result<Self> {
        let bare = glob.strip_prefix('!').unwrap_or(glob);
        let bare = bare.strip_prefix("./").unwrap_or(bare);
        let depth = if bare.trim_end_matches('/').contains('/') { "" } else { "**/" };
        let inside = if bare.ends_with('/') { "**" } else { "" };
        let regex =
            glob_regex(&format!("{depth}{bare}{inside}")).map_err(|error| error.to_string());
        let regex = regex.and_then(|source| Regex::new(&source).map_err(|error| error.to_string()));
        let regex = regex.map_err(|cause| {
            let message =
                message!("the glob '{glob}' is not valid ({cause})"; "check ", Setting::Globs);
            Error::input(message)
        })?;
        Ok(Self {
            regex,
            chooses: !glob.starts_with('!'),
            names_archives: may_be_archive(Path::new(bare)),
        })
    }
}

/// A regular expression that matches the paths that `glob` does. An error is only the cause.
///
/// `*` stops at a slash and `**` does not. `?` and `[é]` each match a whole character.
pub fn glob_regex(glob: &str) -> Result<String> {
    let parsed = GlobBuilder::new(glob).literal_separator(true).build();
    let parsed = parsed.map_err(|error| Error::input(error.kind().to_string()))?;
    // globset writes an expression over bytes, with an escape for each one beyond ASCII.
    let (mut rest, mut bytes) = (parsed.regex().trim_start_matches("(?-u)"), b"(?s)".to_vec());
    while let Some((before, escape)) = rest.split_once('\\') {
        bytes.extend_from_slice(before.as_bytes());
        let digits = escape.strip_prefix('x').and_then(|after| after.get(..2));
        match digits.and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) if !byte.is_ascii() => {
                bytes.push(byte);
                rest = &escape["x00".len()..];
            }
            _ => {
                let escaped;
                (escaped, rest) = escape.split_at_checked(1).unwrap_or(("", escape));
                bytes.push(b'\\');
                bytes.extend_from_slice(escaped.as_bytes());
            }
        }
    }
    Ok(String::from_utf8_lossy(&bytes).into_owned() + rest)
}

impl Globs {
    pub(super) fn new(globs: &[String]) -> Result<Self> {
        Ok(Self(globs.iter().map(|glob| Glob::new(glob)).collect::<Result<_>>()?))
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
        if self.0.is_empty() {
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
        self.0.iter().any(|glob| glob.chooses && counts(glob))
    }

    /// What the last glob says that matches the path, as given or from one of `roots` on.
    fn verdict(&self, path: &Path, roots: &[&Path]) -> Option<bool> {
        self.last_match(path, roots).map(|glob| glob.chooses)
    }

    fn last_match(&self, path: &Path, roots: &[&Path]) -> Option<&Glob> {
        if self.0.is_empty() {
            return None;
        }
        let starts = roots.iter().copied().chain([Path::new(".")]);
        let forms: Vec<String> = starts
            .map(|start| path.strip_prefix(start).unwrap_or(path).to_string_lossy())
            .map(|form| form.replace(std::path::MAIN_SEPARATOR, "/"))
            .collect();
        let matches = |glob: &&Glob| forms.iter().any(|form| glob.regex.is_match(form));
        self.0.iter().rfind(matches)
    }
}

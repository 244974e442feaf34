//! Choosing the documents of `sidx grep` by their names, as GNU grep chooses files.

use std::path::PathBuf;

use anyhow::Result;
use clap::{ArgMatches, Args, Command, FromArgMatches};
use serde::{Deserialize, Serialize};
use sidx::{Format, Index, MAX_REGEX_BYTES};

use crate::cli::globs::NameGlobs;
use crate::cli::print::Output;
use crate::cli::read::lines;

#[derive(Args)]
#[command(next_help_heading = "Documents", about = None, long_about = None)]
struct Flags {
    /// Search documents whose name, or an end of it after a `/`, matches GLOB; if this comes before
    /// any --exclude, search only those
    #[arg(long, value_name = "GLOB")]
    include: Vec<String>,
    /// Skip such documents; of the --include and --exclude that match a name, the last one decides
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
    /// Take each line of FILE as an --exclude
    #[arg(long, value_name = "FILE")]
    exclude_from: Vec<PathBuf>,
    /// Skip the documents under a folder that matches GLOB
    #[arg(long, value_name = "GLOB")]
    exclude_dir: Vec<String>,
}

enum Rule {
    Include(String),
    Exclude(String),
    ExcludeFrom(PathBuf),
}

/// The flags in the order in which they were given, which a derived parser would forget.
pub(super) struct Names {
    rules: Vec<Rule>,
    folders: Vec<String>,
}

impl FromArgMatches for Names {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let Flags { include, exclude, exclude_from, exclude_dir } =
            Flags::from_arg_matches(matches)?;
        let order = |id| matches.indices_of(id).into_iter().flatten();
        let mut rules: Vec<_> =
            order("include").zip(include.into_iter().map(Rule::Include)).collect();
        rules.extend(order("exclude").zip(exclude.into_iter().map(Rule::Exclude)));
        rules.extend(order("exclude_from").zip(exclude_from.into_iter().map(Rule::ExcludeFrom)));
        rules.sort_by_key(|&(number, _)| number);
        Ok(Self { rules: rules.into_iter().map(|(_, rule)| rule).collect(), folders: exclude_dir })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|names| *self = names)
    }
}

impl Args for Names {
    fn augment_args(command: Command) -> Command {
        Flags::augment_args(command)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Flags::augment_args_for_update(command)
    }
}

/// Which names are searched.
#[derive(Serialize, Deserialize)]
pub(super) struct NameFilter {
    globs: NameGlobs,
    /// Whether a name that no glob matches is searched.
    by_default: bool,
    folders: Option<NameGlobs>,
    /// The bytes at the start of every name that only lead to the folder that holds them all.
    above_top: usize,
}

impl Names {
    /// `None` if every document is searched.
    pub(super) fn compile(&self, index: &Index, out: &mut Output) -> Result<Option<NameFilter>> {
        if self.rules.is_empty() && self.folders.is_empty() {
            return Ok(None);
        }
        let mut globs = Vec::new();
        for rule in &self.rules {
            match rule {
                Rule::Include(glob) => globs.push((glob.clone(), true)),
                Rule::Exclude(glob) => globs.push((glob.clone(), false)),
                Rule::ExcludeFrom(path) => {
                    lines::for_each(path, Format::Lines, MAX_REGEX_BYTES, out, |line| {
                        if !line.is_empty() {
                            globs.push((String::from_utf8_lossy(line).into(), false));
                        }
                        Ok(())
                    })?;
                }
            }
        }
        let by_default = !matches!(globs.first(), Some((_, true)));
        let folders = self.folders.iter().map(|it| (it.trim_end_matches('/').into(), false));
        let folders = (folders.len() > 0).then(|| NameGlobs::new(folders.collect())).transpose()?;
        let mut filter =
            NameFilter { globs: NameGlobs::new(globs)?, by_default, folders, above_top: 0 };
        // A glob that matches above the top folder matches for the first document too.
        if index.document_count() > 0 && filter.is_in_excluded_folder(&index.name_of(0)?) {
            filter.above_top = above_top(index)?;
        }
        Ok(Some(filter))
    }
}

impl NameFilter {
    pub(super) fn accepts(&self, name: &[u8]) -> bool {
        self.globs.verdict(name).unwrap_or(self.by_default) && !self.is_in_excluded_folder(name)
    }

    fn is_in_excluded_folder(&self, name: &[u8]) -> bool {
        let Some(globs) = &self.folders else { return false };
        let ends = memchr::memchr_iter(b'/', name).filter(|&end| end > self.above_top);
        ends.map(|end| &name[..end]).any(|folder| {
            let own_name = folder.rsplit(|&byte| byte == b'/').next();
            !matches!(own_name, Some(b"." | b"..")) && globs.matches(folder)
        })
    }
}

/// The length of the path above the deepest folder that holds every document. grep does not look
/// at the folders that it passes on its way to the one that it searches, such as `/tmp`.
fn above_top(index: &Index) -> Result<usize> {
    let mut names = index.documents().map(|document| document.name());
    let mut common = names.next().transpose()?.unwrap_or_default();
    for name in names {
        common.truncate(common.iter().zip(&name?).take_while(|(a, b)| a == b).count());
    }
    Ok(memchr::memrchr_iter(b'/', &common).nth(1).unwrap_or(0))
}

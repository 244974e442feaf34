//! Which files are read, and in what order.

use std::fs::Metadata;
use std::io;
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::fault::{Fault, Outcome};
use super::globs::Globs;
use super::list::{self, path_of};
use super::options::{Inputs, is_standard_input};
use super::report::{Remark, Report};
use super::source::standard_input;
use crate::store::is_index;
use crate::system::{is_temporary, same_file};
use crate::text::names::{Names, NamesBuilder};
use crate::{Error, ErrorKind, Result};

const LINKS: Remark = Remark("skipped symbolic links");
const LOOPS: Remark = Remark("skipped links that make a loop");
const SPECIAL_FILES: Remark = Remark("skipped pipes, sockets and devices");

/// The chosen files. Their paths are compressed as names are, so millions take little memory.
pub(super) struct Files {
    paths: Names,
    are_named: Vec<bool>,
    /// Their size, unless one is a pipe.
    pub(super) bytes: Option<u64>,
}

impl Files {
    /// Each path, and whether the user named it, as against a folder that holds it.
    pub(super) fn iter(&self) -> impl Iterator<Item = (PathBuf, bool)> {
        let numbered = self.are_named.iter().enumerate();
        numbered.map(|(number, &is_named)| (path_of(self.paths.get(number)), is_named))
    }
}

/// Looks at every input, and opens none but the list. `output` is the index to be written.
pub(super) fn files(
    inputs: &Inputs,
    globs: &Globs,
    output: &Path,
    report: &mut Report<'_>,
) -> Result<Files> {
    let from_stdin = inputs.paths.iter().chain(&inputs.files_from);
    if from_stdin.filter(|path| is_standard_input(path)).count() > 1 {
        let message = "standard input is named twice, but can be read only once; remove one `-`";
        return Err(Error::new(ErrorKind::Input, message));
    }
    let mut chooser = Chooser {
        globs,
        opens_archives: inputs.opens_archives(),
        follow_links: inputs.follow_links,
        output: output.metadata().ok(),
        paths: NamesBuilder::default(),
        are_named: Vec::new(),
        bytes: Some(0),
        excluded: 0,
    };
    inputs.paths.iter().try_for_each(|path| chooser.visit(path.clone(), false, report))?;
    if let Some(path) = &inputs.files_from {
        report.start(path.clone());
        let listed = chooser.inspect(report).and_then(|_| {
            list::for_each(report, &mut |path, report| {
                // In a list, `-` is a file like any other.
                let path = if is_standard_input(&path) { Path::new(".").join(path) } else { path };
                Ok(chooser.visit(path, true, report)?)
            })
        });
        listed.map_err(Fault::into_error)?;
    }
    let Chooser { paths, are_named, bytes, excluded, .. } = chooser;
    if are_named.is_empty() && excluded > 0 {
        let message = format!("none of the {excluded} files is chosen; check `Inputs::globs`");
        return Err(Error::new(ErrorKind::Input, message));
    }
    if are_named.is_empty() {
        report.outlet().note("there is no file to read");
    }
    Ok(Files { paths: paths.finish(), are_named, bytes })
}

struct Chooser<'a> {
    globs: &'a Globs,
    opens_archives: bool,
    follow_links: bool,
    output: Option<Metadata>,
    paths: NamesBuilder,
    are_named: Vec<bool>,
    bytes: Option<u64>,
    /// The files that the globs left out.
    excluded: u64,
}

impl Chooser<'_> {
    /// Takes a path that the user gave, as an argument or in the list.
    fn visit(&mut self, path: PathBuf, is_listed: bool, report: &mut Report<'_>) -> Result<()> {
        report.start(path.clone());
        if !is_standard_input(&path) && path.is_dir() {
            return self.walk(&path, report);
        }
        if is_listed && !self.wants(&path, Path::new("")) {
            return Ok(());
        }
        let outcome =
            self.inspect(report).map(|metadata| self.push(&path, metadata.as_ref(), true));
        report.settle(outcome)
    }

    fn walk(&mut self, root: &Path, report: &mut Report<'_>) -> Result<()> {
        // Sorting reads a folder whole, so none stays open.
        let walk = WalkDir::new(root).follow_links(self.follow_links).sort_by_file_name();
        let mut entries = walk.into_iter();
        while let Some(entry) = entries.next() {
            let outcome = match entry {
                Ok(entry) if entry.depth() == 0 => Ok(()),
                Ok(entry) if entry.file_type().is_dir() => {
                    if self.globs.exclude_folder(entry.path(), root) {
                        entries.skip_current_dir();
                    }
                    Ok(())
                }
                Ok(entry) => self.take_found(&entry, root, report),
                Err(error) => self.stumble(error, root, report),
            };
            report.settle(outcome)?;
        }
        Ok(())
    }

    fn take_found(&mut self, entry: &DirEntry, root: &Path, report: &mut Report<'_>) -> Outcome {
        let (path, kind) = (entry.path(), entry.file_type());
        let is_folder_link = kind.is_symlink() && path.is_dir();
        if is_temporary(path) || !is_folder_link && !self.wants(path, root) {
            return Ok(());
        }
        report.start(path.to_owned());
        if kind.is_symlink() {
            report.remark(
                LINKS,
                "skipped, as it is a symbolic link; `Inputs::follow_links` reads it",
            );
        } else if !kind.is_file() {
            let note = "skipped, as it is not a regular file; name it as an input to read it";
            report.remark(SPECIAL_FILES, note);
        } else {
            let metadata = path.metadata().map_err(|it| report.unreadable(it))?;
            if self.is_output(&metadata) && (metadata.len() == 0 || is_index(path)) {
                return Ok(());
            }
            self.refuse_output(&metadata, report)?;
            self.push(path, Some(&metadata), false);
        }
        Ok(())
    }

    fn stumble(&mut self, error: walkdir::Error, root: &Path, report: &mut Report<'_>) -> Outcome {
        report.start(error.path().unwrap_or(root).to_owned());
        let path = report.path();
        match error.into_io_error() {
            Some(_) if !path.is_dir() && !self.wants(path, root) => {}
            // A link that leads to no file holds no text to miss.
            Some(cause) if path.is_symlink() && cause.kind() != io::ErrorKind::PermissionDenied => {
                report.remark(LINKS, "skipped, as the symbolic link leads to no file");
            }
            Some(cause) => return Err(report.unreadable(cause)),
            None => report.remark(LOOPS, "skipped, as it links to a folder that holds it"),
        }
        Ok(())
    }

    /// The facts about the report's current file, which must not be the output.
    fn inspect(&self, report: &Report<'_>) -> Outcome<Option<Metadata>> {
        let metadata = match report.path() {
            path if is_standard_input(path) => standard_input().and_then(|it| it.metadata().ok()),
            path => Some(path.metadata().map_err(|it| report.unreadable(it))?),
        };
        metadata.iter().try_for_each(|it| self.refuse_output(it, report))?;
        Ok(metadata)
    }

    fn refuse_output(&self, metadata: &Metadata, report: &Report<'_>) -> Outcome {
        if !self.is_output(metadata) {
            return Ok(());
        }
        let message = "the output is also an input; leave it out, or choose another output";
        Err(report.invalid(None, message).into_error().into())
    }

    fn is_output(&self, metadata: &Metadata) -> bool {
        self.output.as_ref().is_some_and(|output| same_file(output, metadata))
    }

    fn wants(&mut self, path: &Path, root: &Path) -> bool {
        let is_chosen = self.globs.choose_file(path, root)
            || self.opens_archives && self.globs.open_archive(path, root);
        self.excluded += u64::from(!is_chosen);
        is_chosen
    }

    fn push(&mut self, path: &Path, metadata: Option<&Metadata>, is_named: bool) {
        self.paths.push(path.as_os_str().as_encoded_bytes());
        self.are_named.push(is_named);
        let len = metadata.filter(|it| it.is_file()).map(Metadata::len);
        self.bytes = self.bytes.zip(len).map(|(sum, len)| sum.saturating_add(len));
    }
}

//! Which files are read, and in what order.

use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::fault::{Fault, Outcome};
use super::formats;
use super::globs::Globs;
use super::list::{self, path_of};
use super::options::{Format, Inputs, is_standard_input};
use super::report::{Remark, Report};
use super::source::{HEAD_BYTES, standard_input};
use crate::store::is_index;
use crate::system::{is_temporary, same_file};
use crate::text::names::{Names, NamesBuilder};
use crate::{Alphabet, Error, ErrorKind, Result};

const LOOPS: Remark = Remark("skipped links that make a loop");
const SPECIAL_FILES: Remark = Remark("skipped pipes, sockets and devices");

/// The chosen inputs. Their paths are compressed as names are, so millions take little memory.
pub(crate) struct Files {
    paths: Names,
    found: Vec<Found>,
    /// Their size, unless one is a pipe.
    pub(super) bytes: Option<u64>,
}

/// What a path is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Found {
    /// `is_named` says that the user named it, as against a folder that holds it.
    File {
        is_named: bool,
        len: u64,
    },
    Folder,
    /// A symbolic link that is not followed.
    Link,
}

impl Files {
    pub(super) fn iter(&self) -> impl Iterator<Item = (PathBuf, Found)> {
        let numbered = self.found.iter().enumerate();
        numbered.map(|(number, &found)| (path_of(self.paths.get(number)), found))
    }

    /// The alphabet of token ids, if the inputs are nothing but NumPy's and Megatron's files of them.
    pub(crate) fn id_alphabet(&self, inputs: &Inputs) -> Option<Alphabet> {
        let id_size = |path: &Path| match path.extension()?.to_str()? {
            "bin" => formats::megatron_id_size(path),
            "idx" => formats::megatron_id_size(&path.with_extension("bin")),
            "npy" => {
                let (file, mut head) = (File::open(path).ok()?, Vec::new());
                file.take(HEAD_BYTES as u64).read_to_end(&mut head).ok()?;
                formats::numpy_id_size(&head)
            }
            _ => None,
        };
        self.bytes.filter(|_| inputs.format == Format::Auto && !inputs.raw)?;
        let mut files = self.iter().filter(|(_, found)| matches!(found, Found::File { .. }));
        let widest = files.try_fold(0, |widest, (path, _)| Some(id_size(&path)?.max(widest)))?;
        [Alphabet::U16, Alphabet::U32].into_iter().find(|it| it.unit_bytes() == widest)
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
        found: Vec::new(),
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
    let Chooser { paths, found, bytes, excluded, .. } = chooser;
    if !found.iter().any(|it| matches!(it, Found::File { .. })) {
        if excluded > 0 {
            let message = format!("none of the {excluded} files is chosen; check `Inputs::globs`");
            return Err(Error::new(ErrorKind::Input, message));
        }
        if found.contains(&Found::Link) && !inputs.follow_links {
            let message = "there is nothing but symbolic links; `Inputs::follow_links` reads them";
            return Err(Error::new(ErrorKind::Input, message));
        }
        report.outlet().note("there is no file to read");
    }
    Ok(Files { paths: paths.finish(), found, bytes })
}

struct Chooser<'a> {
    globs: &'a Globs,
    opens_archives: bool,
    follow_links: bool,
    output: Option<Metadata>,
    paths: NamesBuilder,
    found: Vec<Found>,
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
                Ok(entry) if entry.depth() == 0 || entry.file_type().is_dir() => {
                    if entry.depth() > 0 && self.globs.exclude_folder(entry.path(), root) {
                        entries.skip_current_dir();
                    } else if !self.globs.any_is_choosy() {
                        self.note_down(entry.path(), Found::Folder);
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
        if is_temporary(path) || !self.wants(path, root) {
            return Ok(());
        }
        report.start(path.to_owned());
        if kind.is_symlink() {
            self.note_down(path, Found::Link);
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
                self.note_down(path, Found::Link);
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
        let len = metadata.filter(|it| it.is_file()).map(Metadata::len);
        self.bytes = self.bytes.zip(len).map(|(sum, len)| sum.saturating_add(len));
        self.note_down(path, Found::File { is_named, len: len.unwrap_or(0) });
    }

    fn note_down(&mut self, path: &Path, found: Found) {
        self.paths.push(path.as_os_str().as_encoded_bytes());
        self.found.push(found);
    }
}

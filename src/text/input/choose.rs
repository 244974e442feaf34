//! Which files are read, and in what order.

use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::data_sets::{SUCCESS_MARK, Sieve, is_hidden};
use super::detect::{Container, may_be_archive};
use super::fault::{Outcome, refuse};
use super::formats;
use super::globs::Globs;
use super::list::{self, path_of};
use super::options::{Format, Inputs, is_standard_input};
use super::report::Report;
use super::source::{HEAD_BYTES, standard_input};
use crate::store::is_index;
use crate::system::{is_temporary, same_file};
use crate::text::names::{Names, NamesBuilder};
use crate::{Alphabet, Result, Setting, message};

/// The chosen inputs. Their paths are compressed as names are, so millions take little memory.
pub(crate) struct Files {
    paths: Names,
    /// The role and the length of each.
    found: Vec<(Role, u64)>,
    /// Their size, unless one is a pipe.
    pub(super) bytes: Option<u64>,
    pub(super) globs: Globs,
    /// The index that is being written, or nothing.
    pub(super) output: PathBuf,
    /// The folders that were named or linked to. All the others lie in these.
    pub(crate) roots: Vec<PathBuf>,
    /// The file that has listed some of them.
    pub(crate) list: Option<PathBuf>,
}

/// What a path is among the inputs.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Role {
    /// A file that the user named.
    #[default]
    Named,
    /// It was found in a folder or an archive.
    Found,
    /// It is read only if it is an archive, as the globs may choose its members.
    ForMembers,
    /// It is no data. It comes back, but is not searched.
    SideFile,
    /// The checksum of a table. It is left out, as it would not fit the file that comes back.
    Checksum,
    /// A copy, a draft or a tool's state. It is left out.
    Scratch,
    Folder,
    /// A symbolic link that is not followed.
    Link,
}

impl Role {
    /// This role, unless the sieve takes the file for no data. It sees the path `below` the input.
    pub(super) fn sifted(self, sieve: Option<Sieve>, below: &Path) -> Self {
        sieve.filter(|_| self == Self::Found).and_then(|it| it.judge(below)).unwrap_or(self)
    }

    pub(super) fn is_left_out(self) -> bool {
        matches!(self, Self::Checksum | Self::Scratch)
    }

    pub(super) fn is_read(self) -> bool {
        matches!(self, Self::Named | Self::Found | Self::ForMembers)
    }
}

impl Files {
    pub(super) fn iter(&self) -> impl Iterator<Item = (PathBuf, Role, u64)> {
        let numbered = self.found.iter().enumerate();
        numbered.map(|(number, &(role, len))| (path_of(self.paths.get(number)), role, len))
    }

    /// The paths of the files, whether or not they are read.
    pub(crate) fn paths(&self) -> impl Iterator<Item = PathBuf> {
        self.iter().filter(|it| it.1 != Role::Folder).map(|(path, ..)| path)
    }

    /// The paths of the files whose records are read.
    pub(crate) fn read_paths(&self) -> impl Iterator<Item = PathBuf> {
        self.iter().filter(|it| it.1.is_read()).map(|(path, ..)| path)
    }

    /// The alphabet of token ids, if the inputs are nothing but NumPy's and Megatron's files of them.
    pub(crate) fn id_alphabet(&self, inputs: &Inputs) -> Option<Alphabet> {
        let id_size = |path: &Path| match path.extension()?.to_str()? {
            "bin" => formats::megatron_id_size(path),
            "idx" => formats::megatron_id_size(&path.with_extension("bin")),
            "npy" => formats::numpy_id_size(&head_of(path)?),
            _ => None,
        };
        self.bytes.filter(|_| inputs.format == Format::Auto && !inputs.raw)?;
        let mut files = self.iter().filter(|(_, role, _)| role.is_read());
        let widest = files.try_fold(0, |widest, (path, ..)| Some(id_size(&path)?.max(widest)))?;
        [Alphabet::U16, Alphabet::U32].into_iter().find(|it| it.unit_bytes() == widest)
    }
}

fn head_of(path: &Path) -> Option<Vec<u8>> {
    let (file, mut head) = (File::open(path).ok()?, Vec::new());
    file.take(HEAD_BYTES as u64).read_to_end(&mut head).ok().map(|_| head)
}

/// Looks at every input. `output` is the index to be written.
pub(super) fn files(
    inputs: &Inputs,
    sieve: Option<Sieve>,
    output: &Path,
    report: &mut Report<'_>,
) -> Outcome<Files> {
    let globs = Globs::new(&inputs.globs)?;
    let from_stdin = inputs.paths.iter().chain(&inputs.files_from);
    if from_stdin.filter(|path| is_standard_input(path)).count() > 1 {
        refuse!("standard input is named twice, but can be read only once"; "remove one `-`");
    }
    let mut chooser = Chooser {
        globs: &globs,
        inputs,
        sieve,
        output: output.metadata().ok(),
        paths: NamesBuilder::default(),
        found: Vec::new(),
        roots: Vec::new(),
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
        listed.map_err(|it| report.fatal(it))?;
    }
    let Chooser { paths, found, roots, bytes, excluded, .. } = chooser;
    let has = |role| found.iter().any(|it| it.0 == role);
    if !found.iter().any(|(role, _)| role.is_read()) {
        if excluded > 0 {
            refuse!("none of the {excluded} files is chosen"; "check ", Setting::Globs);
        } else if has(Role::Link) && !inputs.follow_links {
            refuse!("there is nothing but symbolic links"; Setting::FollowLinks, " reads them");
        } else if has(Role::Scratch) {
            refuse!("there is nothing but the scratch files of a job"; "name them to read them");
        } else {
            report.sink().note("there is no file to read");
        }
    }
    let (paths, output, list) = (paths.finish(), output.into(), inputs.files_from.clone());
    Ok(Files { paths, found, bytes, globs, output, roots, list })
}

struct Chooser<'a> {
    globs: &'a Globs,
    inputs: &'a Inputs,
    sieve: Option<Sieve>,
    output: Option<Metadata>,
    paths: NamesBuilder,
    found: Vec<(Role, u64)>,
    roots: Vec<PathBuf>,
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
        let name = Path::new(path.file_name().unwrap_or_default());
        let role = match is_listed {
            true => self.role(&path, Path::new("")).map(|it| it.sifted(self.sieve, name)),
            // A shell's `*` brings this one along.
            false if name == Path::new(SUCCESS_MARK) => Some(Role::Found.sifted(self.sieve, name)),
            false => Some(Role::Named),
        };
        let Some(role) = role else { return Ok(()) };
        let role = if role == Role::Found { Role::Named } else { role };
        let outcome =
            self.inspect(report).map(|metadata| self.push(&path, metadata.as_ref(), role));
        report.settle(outcome)
    }

    fn walk(&mut self, root: &Path, report: &mut Report<'_>) -> Result<()> {
        let sieve = self.sieve.map(|it| it.for_folder(self.visible_files(root)));
        // Sorting reads a folder whole, so none stays open.
        let walk = WalkDir::new(root).follow_links(self.inputs.follow_links).sort_by_file_name();
        let mut entries = walk.into_iter();
        while let Some(entry) = entries.next() {
            let outcome = match entry {
                Ok(entry) if entry.depth() == 0 || entry.file_type().is_dir() => {
                    let is_below = entry.depth() > 0;
                    if !is_below || entry.path_is_symlink() {
                        self.roots.push(entry.path().into());
                    }
                    if is_below && self.globs.exclude_folder(entry.path(), root) {
                        entries.skip_current_dir();
                    } else if is_below && sieve.is_some_and(|it| it.is_scratch(entry.file_name())) {
                        entries.skip_current_dir();
                        self.note_down(entry.path(), Role::Scratch, 0);
                    } else if !self.globs.any_is_choosy() {
                        self.note_down(entry.path(), Role::Folder, 0);
                    }
                    Ok(())
                }
                Ok(entry) => self.take_found(&entry, root, sieve, report),
                Err(error) => self.stumble(error, root, report),
            };
            report.settle(outcome)?;
        }
        Ok(())
    }

    /// The chosen files below `root` that no name hides, but for indexes.
    fn visible_files(&self, root: &Path) -> impl Iterator<Item = PathBuf> {
        let walk = WalkDir::new(root).follow_links(self.inputs.follow_links).into_iter();
        let is_visible = move |it: &DirEntry| {
            it.depth() == 0
                || !is_hidden(it.file_name()) && !self.globs.exclude_folder(it.path(), root)
        };
        let files = walk.filter_entry(is_visible).flatten().filter(|it| it.file_type().is_file());
        let is_input = move |it: &PathBuf| {
            self.globs.choose_file(it, root)
                && !is_temporary(it)
                && it.extension().is_none_or(|it| it != "sidx")
        };
        files.map(DirEntry::into_path).filter(is_input)
    }

    fn take_found(
        &mut self,
        entry: &DirEntry,
        root: &Path,
        sieve: Option<Sieve>,
        report: &mut Report<'_>,
    ) -> Outcome {
        let (path, kind) = (entry.path(), entry.file_type());
        if is_temporary(path) {
            return Ok(());
        }
        let below = path.strip_prefix(root).unwrap_or(path);
        let Some(role) = self.role(path, root) else { return Ok(()) };
        report.start(path.to_owned());
        if kind.is_symlink() {
            self.note_down(path, Role::Link, 0);
        } else if !kind.is_file() {
            let note =
                message!("skipped, as it is not a regular file"; "name it as an input to read it");
            report.remark("skipped pipes, sockets and devices", note);
        } else {
            let metadata = path.metadata()?;
            if self.is_output(&metadata) && (metadata.len() == 0 || is_index(path)) {
                return Ok(());
            }
            self.refuse_output(&metadata, report)?;
            self.push(path, Some(&metadata), role.sifted(sieve, below));
        }
        Ok(())
    }

    fn stumble(&mut self, error: walkdir::Error, root: &Path, report: &mut Report<'_>) -> Outcome {
        report.start(error.path().unwrap_or(root).to_owned());
        let path = report.path();
        match error.into_io_error() {
            Some(_) if !path.is_dir() && self.role(path, root).is_none() => {}
            // A link that leads to no file holds no text to miss.
            Some(cause) if path.is_symlink() && cause.kind() != io::ErrorKind::PermissionDenied => {
                self.note_down(path, Role::Link, 0);
            }
            Some(cause) => return Err(cause.into()),
            None => {
                let note = "skipped, as it links to a folder that holds it";
                report.remark("skipped links that make a loop", note);
            }
        }
        Ok(())
    }

    /// The facts about the report's current file, which must not be the output.
    fn inspect(&self, report: &Report<'_>) -> Outcome<Option<Metadata>> {
        let metadata = match report.path() {
            path if is_standard_input(path) => standard_input().and_then(|it| it.metadata().ok()),
            path => Some(path.metadata()?),
        };
        metadata.iter().try_for_each(|it| self.refuse_output(it, report))?;
        Ok(metadata)
    }

    fn refuse_output(&self, metadata: &Metadata, report: &Report<'_>) -> Outcome {
        if !self.is_output(metadata) {
            return Ok(());
        }
        let message =
            message!("the output is also an input"; "leave it out, or choose another output");
        Err(report.fatal(message.into()))
    }

    fn is_output(&self, metadata: &Metadata) -> bool {
        self.output.as_ref().is_some_and(|output| same_file(output, metadata))
    }

    /// None if the globs leave it out.
    fn role(&mut self, path: &Path, root: &Path) -> Option<Role> {
        if self.globs.choose_file(path, root) {
            return Some(Role::Found);
        }
        // To open every other file takes long, so that is done only on request.
        let container = || Container::of(&head_of(path)?, path);
        let is_archive =
            || path.is_file() && matches!(container(), Some(Container::Tar | Container::Zip));
        let is_opened = self.inputs.opens_archives()
            && self.globs.open_archive(path, root)
            && (may_be_archive(path) || self.inputs.archives && is_archive());
        self.excluded += u64::from(!is_opened);
        is_opened.then_some(Role::ForMembers)
    }

    fn push(&mut self, path: &Path, metadata: Option<&Metadata>, role: Role) {
        let len = metadata
            .filter(|it| it.is_file())
            .map(|it| if role.is_left_out() { 0 } else { it.len() });
        self.bytes = self.bytes.zip(len).map(|(sum, len)| sum.saturating_add(len));
        self.note_down(path, role, len.unwrap_or(0));
    }

    fn note_down(&mut self, path: &Path, role: Role, len: u64) {
        self.paths.push(path.as_os_str().as_encoded_bytes());
        self.found.push((role, len));
    }
}

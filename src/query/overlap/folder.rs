//! Writing the records that are kept as the files that they came from.
//!
//! No file gets its name before all are whole. So a run that fails leaves nothing that could be
//! taken for a clean set, even if the fault shows only after the last record.

use std::collections::VecDeque;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::job::Record;
use crate::index::{NewFile, Tree, blame_output, failed};
use crate::text::input::{BackgroundWriter, Entry, Files, Kind, Stat, id_width, path_of};
use crate::{Index, Result};

/// So many files may still be being packed while the next ones are read.
const MOST_CLOSING: usize = 2;

pub(super) struct Folder<'a> {
    tree: Tree<'a>,
    root: &'a Path,
    id_width: Option<usize>,
    /// The file that is being written, and that of its mate.
    open: [Option<(Output, BackgroundWriter)>; 2],
    closing: VecDeque<(Output, Wait)>,
    whole: Vec<NewFile>,
}

struct Output {
    /// The path of its input.
    name: Vec<u8>,
    is_verbatim: bool,
    stat: Stat,
    target: NewFile,
}

type Wait = Box<dyn FnOnce() -> Result<(File, Option<Vec<u8>>)>>;

impl Output {
    fn blame(&self, error: crate::Error) -> crate::Error {
        blame_output(error, &self.target.path, &path_of(self.name.clone()))
    }
}

impl<'a> Folder<'a> {
    /// Fails at once if it can tell that a file of `inputs` has no place under `root`.
    pub(super) fn new(
        root: &'a Path,
        force: bool,
        index: &'a Index,
        inputs: &Files,
    ) -> Result<Self> {
        let tree = Tree::for_inputs(root, force, index, inputs)?;
        let (open, closing, whole) = Default::default();
        Ok(Self { tree, root, id_width: id_width(index.alphabet()), open, closing, whole })
    }

    /// Starts on a file. `number` is that of its first record, and its suffix if its path is taken.
    pub(super) fn open(&mut self, mate: usize, entry: &Entry, number: u64) -> Result<()> {
        // The file is not what it was, so it must not seem to be as old.
        let stat = Stat { modified: None, ..entry.stat };
        let entry = Entry { stat, ..entry.clone() };
        let (target, file) = self.tree.create(&entry, number)?;
        let output =
            Output { name: entry.path.clone(), is_verbatim: entry.is_verbatim(), stat, target };
        let writer = BackgroundWriter::new(entry, self.id_width, self.root, file);
        self.open[mate] = Some((output, writer));
        Ok(())
    }

    pub(super) fn write(&mut self, record: &Record) -> Result<()> {
        let Some((output, writer)) = &mut self.open[record.mate] else { return Ok(()) };
        let text = if output.is_verbatim { &[][..] } else { &record.text };
        writer.record(&record.name, &record.original, text).map_err(|it| output.blame(it))
    }

    /// Ends the file of `entry`, or makes its folder. A link could lead to text that was dropped.
    pub(super) fn close(&mut self, mate: usize, entry: &Entry, number: u64) -> Result<()> {
        match entry.kind {
            Kind::File => {}
            Kind::Folder | Kind::Archive => {
                self.tree.expect_folder(&entry.path, entry.stat.mode);
                return self.tree.folder(&entry.path);
            }
            Kind::Link | Kind::HardLink | Kind::Fileless => return Ok(()),
        }
        if self.open[mate].is_none() {
            self.open(mate, entry, number)?;
        }
        if let Some((output, writer)) = self.open[mate].take() {
            let wait = writer.finish(entry.tail.clone()).map_err(|it| output.blame(it))?;
            self.closing.push_back((output, wait));
        }
        self.wait_for_all_but(MOST_CLOSING)
    }

    fn wait_for_all_but(&mut self, left: usize) -> Result<()> {
        while self.closing.len() > left
            && let Some((output, wait)) = self.closing.pop_front()
        {
            let (file, companion) = wait().map_err(|it| output.blame(it))?;
            let Output { stat, target, .. } = output;
            self.tree.seal(&target, file)?;
            let beside = companion.map(|bytes| (self.tree.companion_name(&target.path), bytes));
            self.whole.push(target);
            if let Some((path, bytes)) = beside {
                let entry = Entry { path, stat, ..Entry::default() };
                let (target, mut file) = self.tree.create(&entry, 1)?;
                file.write_all(&bytes).map_err(|cause| failed("write it", &target.path, cause))?;
                self.tree.seal(&target, file)?;
                self.whole.push(target);
            }
        }
        Ok(())
    }

    /// Gives every file its name, and lists their paths.
    pub(super) fn publish(mut self, are_paired: bool) -> Result<Vec<PathBuf>> {
        self.wait_for_all_but(0)?;
        let paths = self.tree.name_all(self.whole, are_paired)?;
        self.tree.finish();
        Ok(paths)
    }
}

//! Making indexes: from inputs, by adding to one, and by joining several.

mod budget;
mod gather;
mod output;
mod plan;
#[cfg(test)]
mod tests;

use std::path::Path;

use super::Index;
use crate::fm::Phase;
use crate::sequence::Layout;
use crate::store::{FileWriter, WriteLock, is_index, return_freed_memory, same_file};
use crate::text::alphabet::Alphabet;
use crate::text::input::{Destination, Format, Inputs, Sink};
use crate::{Error, ErrorKind, Result, Span};
use gather::Gatherer;
pub(crate) use gather::ShardText;
use output::Output;
use plan::Plan;

/// News from a build in progress.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The build will read about this many bytes. It is not sent for a pipe.
    Expecting(u64),
    /// It read this many more.
    Read(u64),
    /// The shard with this number, from 0, entered a phase.
    Phase(u64, Phase),
    /// Something that the user should know, in one line.
    Note(&'a str),
}

/// What an index holds once it has been written.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// The number of documents.
    pub documents: u64,
    /// The bytes of all documents.
    pub text_bytes: u64,
    /// The bytes of the index file.
    pub index_bytes: u64,
    /// The number of shards.
    pub shards: u64,
}

type Listener<'a> = &'a (dyn Fn(Event<'_>) + Sync);

/// Writes index files. The same input and options give the same bytes.
///
/// A file is replaced all at once: after an error or a crash the old one is whole. An option that
/// is left unset has its default in a new index, and the old index's value in [`Self::add`] and
/// [`Self::compact`].
///
/// With glibc, a build sets the allocator's `M_MMAP_THRESHOLD` to 1 MiB for the whole process, so
/// that the memory of one shard is returned before the next needs it.
#[derive(Clone, Copy, Default)]
pub struct Builder<'a> {
    sample: Option<u32>,
    alphabet: Option<Alphabet>,
    layout: Option<Layout>,
    probes: Option<u32>,
    tree: bool,
    with_text: bool,
    memory: Option<u64>,
    shard_size: Option<u64>,
    force: bool,
    listener: Option<Listener<'a>>,
}

impl<'a> Builder<'a> {
    /// The sampling rate of a new index, unless [`Self::sample`] sets another.
    pub const DEFAULT_SAMPLE: u32 = 64;

    /// A builder with every option unset.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps one suffix position in `rate`: smaller is faster to locate. 0 is count-only.
    pub fn sample(self, rate: u32) -> Self {
        Self { sample: Some(rate), ..self }
    }

    /// What counts as one symbol.
    pub fn alphabet(self, alphabet: Alphabet) -> Self {
        Self { alphabet: Some(alphabet), ..self }
    }

    /// The rank/select structure.
    pub fn layout(self, layout: Layout) -> Self {
        Self { layout: Some(layout), ..self }
    }

    /// The Grossi-Orlandi-Raman trade-off parameter t: larger is smaller and slower.
    pub fn probes(self, probes: u32) -> Self {
        Self { probes: Some(probes), ..self }
    }

    /// Adds the suffix-link tree.
    pub fn tree(self, tree: bool) -> Self {
        Self { tree, ..self }
    }

    /// Adds a seekable zstd copy of the text, for fast bulk output.
    pub fn with_text(self, with_text: bool) -> Self {
        Self { with_text, ..self }
    }

    /// The peak memory in bytes; by default it follows what is free. Larger input is sharded.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// The most bytes of text in a shard. Shards that fit in memory together are built together.
    pub fn shard_size(self, bytes: u64) -> Self {
        Self { shard_size: Some(bytes), ..self }
    }

    /// Allows the output to replace a file that is not an index.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// Reports progress and notes to `listener`, from any thread.
    pub fn on_event(self, listener: &'a (dyn Fn(Event<'_>) + Sync)) -> Self {
        Self { listener: Some(listener), ..self }
    }

    /// Indexes `inputs` into the file `output`.
    pub fn build(&self, inputs: &Inputs, output: impl AsRef<Path>) -> Result<Summary> {
        let output = output.as_ref();
        let plan = Plan::new(self, None, inputs.format == Format::Xml)?;
        let is_output = |input: &Path| match (input.metadata(), output.metadata()) {
            (Ok(input), Ok(output)) => same_file(&input, &output),
            _ => false,
        };
        if inputs.paths.iter().any(|input| is_output(input)) {
            let message = "the output is also an input; choose another with -o";
            return Err(Error::new(ErrorKind::Input, message).in_file(output));
        }
        let out = self.create(output)?;
        self.fill(&plan, out, |sink| inputs.read(&plan.destination(output), sink))?.finish(None)
    }

    /// Indexes named documents from memory, byte for byte, into the file `output`.
    pub fn build_from<N: AsRef<[u8]>, T: AsRef<[u8]>>(
        &self,
        documents: impl IntoIterator<Item = (N, T)>,
        output: impl AsRef<Path>,
    ) -> Result<Summary> {
        let plan = Plan::new(self, None, false)?;
        let feed = |sink: &mut dyn Sink| {
            documents.into_iter().try_for_each(|(name, text)| {
                sink.begin(name.as_ref())?;
                sink.text(text.as_ref())
            })
        };
        self.fill(&plan, self.create(output.as_ref())?, feed)?.finish(None)
    }

    /// Appends `inputs` to the file `index` as new shards. The old ones are copied, not re-sorted.
    ///
    /// A second writer waits for the first, and a running reader keeps the old contents.
    pub fn add(&self, index: impl AsRef<Path>, inputs: &Inputs) -> Result<Summary> {
        let path = index.as_ref();
        let lock = WriteLock::acquire(path).map_err(|cause| Error::io("add to it", path, cause))?;
        let old = Index::open(path)?;
        let plan = old.named(|| Plan::new(self, Some(&old), inputs.format == Format::Xml))?;
        let mut out = self.create(path)?;
        out.copy(&old)?;
        drop(old);
        self.fill(&plan, out, |sink| inputs.read(&plan.destination(path), sink))?.finish(Some(lock))
    }

    /// Joins `indexes`, in order, into the file `output`, without re-sorting.
    pub fn merge(&self, indexes: &[impl AsRef<Path>], output: impl AsRef<Path>) -> Result<Summary> {
        let lock = WriteLock::acquire(output.as_ref()).ok();
        let mut out = self.create(output.as_ref())?;
        out.copy(&Index::open_all(indexes)?)?;
        out.finish(lock)
    }

    /// Joins `indexes`, in order, and re-sorts them into as few shards as memory allows.
    pub fn compact(
        &self,
        indexes: &[impl AsRef<Path>],
        output: impl AsRef<Path>,
    ) -> Result<Summary> {
        let lock = WriteLock::acquire(output.as_ref()).ok();
        let out = self.create(output.as_ref())?;
        let old = Index::open_all(indexes)?;
        let plan = old.named(|| Plan::new(self, Some(&old), false))?;
        // New checksums over damaged text would hide the damage for good.
        old.verify()?;
        let feed = |sink: &mut dyn Sink| {
            sink.expect(Some(old.info().text_bytes));
            let mut documents = old.documents().peekable();
            old.extract_each((0..old.document_count()).map(Span::whole), |number, bytes| {
                if let Some(document) = documents.next_if(|it| it.number() == number as u64) {
                    sink.begin(&document.name())?;
                }
                sink.consumed(bytes.len() as u64);
                sink.text(bytes)
            })
        };
        self.fill(&plan, out, feed)?.finish(lock)
    }

    fn create(&self, path: &Path) -> Result<Output> {
        let refusal = match path.metadata() {
            Ok(old) if old.is_dir() => "the output is a folder; name a file with -o",
            Ok(old) if !old.is_file() => "the output is not a regular file; name one with -o",
            Ok(_) if !self.force && !is_index(path) => {
                "the output exists and is not a sidx index; pass --force to replace it"
            }
            _ => return Ok(Output::new(FileWriter::create(path)?)),
        };
        Err(Error::new(ErrorKind::Input, refusal).in_file(path))
    }

    /// Builds the documents that `feed` gives into shards of `out`.
    fn fill(
        &self,
        plan: &Plan,
        mut out: Output,
        feed: impl FnOnce(&mut dyn Sink) -> Result<()>,
    ) -> Result<Output> {
        return_freed_memory();
        let listener = self.listener.unwrap_or(&|_| {});
        std::thread::scope(|scope| {
            let mut gatherer = Gatherer::new(plan, listener, out.queue(scope, plan, listener))?;
            feed(&mut gatherer)?;
            gatherer.finish()
        })?;
        Ok(out)
    }
}

impl Plan {
    fn destination<'a>(&self, index: &'a Path) -> Destination<'a> {
        Destination { index, token_width: Some(self.alphabet.unit_bytes()).filter(|&it| it > 1) }
    }
}

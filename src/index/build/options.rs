//! The options of a build, as the caller sets them.

use crate::Event;
use crate::sequence::Layout;
use crate::text::alphabet::Alphabet;
use crate::text::input::Normalization;

pub(super) type Listener<'a> = &'a (dyn Fn(Event<'_>) + Sync);

/// Writes index files. The same input and options give the same bytes.
///
/// A file is replaced all at once: after an error or a crash the old one is whole. An option that
/// is left unset has its default in a new index, and the old index's value in [`Self::add`] and
/// [`Self::compact`].
///
/// The new file is no more readable than the files that its text came from. Otherwise it keeps
/// the permissions of the file that it replaces, and its owner and group where the system allows.
///
/// A build uses as many threads as the current rayon pool has.
#[derive(Clone, Copy, Default)]
pub struct Builder<'a> {
    pub(super) sample: Option<u32>,
    pub(super) alphabet: Option<Alphabet>,
    pub(super) normalize: Option<Normalization>,
    pub(super) layout: Option<Layout>,
    pub(super) probes: Option<u32>,
    pub(super) tree: bool,
    pub(super) with_text: bool,
    pub(super) memory: Option<u64>,
    pub(super) shard_size: Option<u64>,
    pub(super) narrow_len: Option<usize>,
    pub(super) sort_len: Option<usize>,
    pub(super) text_only: bool,
    pub(super) force: bool,
    pub(super) replace: bool,
    pub(super) delete: bool,
    pub(super) listener: Option<Listener<'a>>,
}

impl<'a> Builder<'a> {
    /// The sampling rate of a new index, unless [`Self::sample`] sets another.
    pub const DEFAULT_SAMPLE: u32 = 64;

    /// A builder with every option unset.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps one suffix position in `rate`: smaller is faster to locate. 0 is count-only.
    ///
    /// If it is left unset under [`Layout::Auto`], a shard of bytes that compress very well, such as
    /// logs, keeps a copy of its text and one position in 1,024, where that is clearly smaller.
    pub fn sample(self, rate: u32) -> Self {
        Self { sample: Some(rate), ..self }
    }

    /// What counts as one symbol.
    pub fn alphabet(self, alphabet: Alphabet) -> Self {
        Self { alphabet: Some(alphabet), ..self }
    }

    /// Stores text in this Unicode form. The index records it, and gives patterns the same form.
    /// For files, [`Reading::normalize`](crate::Reading::normalize) says the same and goes first.
    pub fn normalize(self, form: Normalization) -> Self {
        Self { normalize: Some(form), ..self }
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

    /// The peak memory in bytes; by default it follows what is free. Input that does not fit
    /// one sort is sorted in batches, which are merged into one shard for as long as that fits.
    ///
    /// With glibc, see [`return_freed_memory`](crate::return_freed_memory).
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// The most bytes of text in a shard. Shards that fit in memory together are built together.
    pub fn shard_size(self, bytes: u64) -> Self {
        Self { shard_size: Some(bytes), ..self }
    }

    /// For tests: keeps a BWT of more than `rows` in chunks, as is otherwise done from 2^31 on.
    #[doc(hidden)]
    pub fn narrow_len(self, rows: usize) -> Self {
        Self { narrow_len: Some(rows), ..self }
    }

    /// For tests: sorts at most so many `bytes` at once, so that tiny batches are merged.
    #[doc(hidden)]
    pub fn sort_len(self, bytes: usize) -> Self {
        Self { sort_len: Some(bytes.clamp(size_of::<u32>(), crate::fm::MAX_SORT_LEN)), ..self }
    }

    /// Leaves out what formats leave over: other fields, headers, qualities, modes and links.
    pub fn text_only(self, text_only: bool) -> Self {
        Self { text_only, ..self }
    }

    /// In [`Self::add`], a changed file takes the place of the old one.
    pub fn replace(self, replace: bool) -> Self {
        Self { replace, ..self }
    }

    /// With [`Self::replace`], also drops the files below the given folders that are gone.
    pub fn delete(self, delete: bool) -> Self {
        Self { delete, ..self }
    }

    /// Allows the output to replace a file that is not an index, or an index that holds the only
    /// copy of a file, and allows an output without any text to replace an index.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// Reports progress and notes to `listener`.
    pub fn on_event(self, listener: &'a (dyn Fn(Event<'_>) + Sync)) -> Self {
        Self { listener: Some(listener), ..self }
    }
}

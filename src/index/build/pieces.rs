//! What goes with the pieces of one shard, apart from their text.

use crate::Result;
use crate::index::kept::{EntriesBuilder, FramesBuilder};
use crate::text::names::NamesBuilder;

/// The document that is being read. All of this stays with its last piece.
#[derive(Default)]
pub(super) struct Open {
    pub(super) name: Vec<u8>,
    pub(super) is_bases: bool,
    pub(super) rest: Vec<u8>,
    /// The entries that follow it, encoded.
    pub(super) entries: Vec<Vec<u8>>,
}

/// The pieces of a shard that have ended.
#[derive(Default)]
pub(super) struct Pieces {
    pub(super) names: NamesBuilder,
    pub(super) are_bases: Vec<bool>,
    pub(super) rests: FramesBuilder,
    pub(super) has_rests: bool,
    pub(super) entries: EntriesBuilder,
}

impl Pieces {
    /// Appends a piece of `open`, which `goes_on` in the next shard or else has ended.
    #[inline]
    pub(super) fn push(&mut self, open: &mut Open, goes_on: bool) -> Result<()> {
        self.names.push(&open.name);
        self.are_bases.push(open.is_bases);
        if goes_on {
            return self.rests.push(b"");
        }
        self.has_rests |= !open.rest.is_empty();
        self.rests.push(&open.rest)?;
        open.rest.clear();
        let pieces = self.are_bases.len() as u64;
        open.entries.drain(..).try_for_each(|entry| self.entries.push(pieces, &entry))
    }

    /// The bytes of the names, and of all that is kept.
    #[inline]
    pub(super) fn heap_bytes(&self) -> (usize, usize) {
        (self.names.heap_bytes(), self.rests.heap_bytes() + self.entries.heap_bytes())
    }
}

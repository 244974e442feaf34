//! Converting between positions and offsets, where tokens differ in width.

use std::ops::Range;

use crate::Result;
use crate::bits::EliasFano;
use crate::store::stored;
use crate::text::offsets::Offsets;

/// The positions from one stored anchor to the next. It is the default distance between suffix
/// samples, so the walk that reads a position passes its anchor anyway.
pub(super) const BLOCK: usize = 64;

/// An *anchor*: a position whose offset in the joined text is known without reading any symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Anchor {
    pub(crate) position: usize,
    /// Where the token before it ends.
    pub(crate) offset: u64,
}

/// The anchor of every multiple of [`BLOCK`] up to the number of positions.
#[derive(Clone, Debug)]
pub(super) struct Anchors {
    offsets: EliasFano,
}

impl Anchors {
    pub(super) fn new(offsets: Offsets) -> Result<Self> {
        Ok(Self { offsets: offsets.try_finish()? })
    }

    /// Whether these can be searched, and are as many as a text of `len` positions has.
    pub(super) fn suit(&self, len: usize) -> bool {
        self.offsets.len() == len / BLOCK + 1 && self.offsets.get(0) == 0 && self.offsets.is_sound()
    }

    /// The last anchor at or before `position`.
    pub(super) fn before(&self, position: usize) -> Anchor {
        Anchor { position: position / BLOCK * BLOCK, offset: self.offsets.get(position / BLOCK) }
    }

    /// Whether each token in the block of `position` is known to be one byte.
    pub(super) fn is_narrow(&self, position: usize) -> bool {
        let block = position / BLOCK;
        block + 1 < self.offsets.len()
            && self.offsets.get(block + 1).wrapping_sub(self.offsets.get(block)) == BLOCK as u64
    }

    /// As [`Codec::cover`](super::Codec::cover).
    pub(super) fn cover(&self, offsets: Range<u64>) -> (Anchor, usize) {
        let anchor = self.before(self.offsets.rank(offsets.start + 1).saturating_sub(1) * BLOCK);
        // Every token has at least one byte.
        let most = offsets.end.saturating_sub(anchor.offset) as usize;
        (anchor, (self.offsets.rank(offsets.end) * BLOCK).min(anchor.position + most))
    }
}

stored!(Anchors { offsets });

/// Takes the joined text from an anchor on, and keeps the part of it that is wanted.
pub(super) struct Window<'a> {
    unwanted: usize,
    wanted: usize,
    out: &'a mut Vec<u8>,
}

impl<'a> Window<'a> {
    pub(super) fn new(anchor: Anchor, offsets: Range<u64>, out: &'a mut Vec<u8>) -> Self {
        let unwanted = offsets.start.saturating_sub(anchor.offset) as usize;
        Self { unwanted, wanted: (offsets.end - offsets.start) as usize, out }
    }

    #[inline(always)]
    pub(super) fn write(&mut self, bytes: &[u8]) {
        let start = self.unwanted.min(bytes.len());
        let len = self.wanted.min(bytes.len() - start);
        self.out.extend_from_slice(&bytes[start..start + len]);
        self.unwanted -= start;
        self.wanted -= len;
    }
}

//! Which document an offset of a shard belongs to.

use std::ops::Range;

use crate::Result;
use crate::bits::EliasFano;
use crate::fm::MAX_LEN;
use crate::store::{clamp, ensure, stored};
use crate::text::footprint::Footprint;
use crate::text::names::{Names, NamesBuilder};
use crate::text::offsets::Offsets;

/// No document is longer, so the sums of offsets cannot overflow.
const MAX_DOCUMENT_LEN: usize = 1 << 62;

/// The *pieces* of a shard: its documents, or the parts of them that it holds.
///
/// The shard's text is the pieces with one *unit*, a byte or a token id, between each two.
/// The offsets of those separators are an Elias-Fano list, so a rank finds the piece of an offset.
#[derive(Clone, Debug)]
pub(crate) struct Documents {
    units: u64,
    /// Where the first piece starts in its document. Not zero only if an earlier shard has the rest.
    first_offset: u64,
    /// The offsets of the units between pieces.
    separators: EliasFano,
    names: Names,
}

impl Documents {
    pub(super) fn new(units: u64, first_offset: u64, separators: &[u32], names: Names) -> Self {
        let separators = EliasFano::new(separators.iter().map(|&offset| offset.into()));
        Self { units, first_offset, separators, names }
    }

    /// The number of pieces.
    pub(crate) fn len(&self) -> usize {
        self.names.len()
    }

    /// The units in the shard's text, separators included.
    pub(crate) fn units(&self) -> u64 {
        self.units
    }

    /// Whether the first piece goes on from the last of the shard before.
    pub(crate) fn continues(&self) -> bool {
        self.first_offset > 0
    }

    pub(crate) fn name(&self, piece: usize) -> Vec<u8> {
        self.names.get(piece)
    }

    /// The first piece from number `from` on that has this name.
    pub(super) fn find(&self, name: &[u8], from: usize) -> Option<usize> {
        self.names.find(name, from)
    }

    /// The piece that holds the unit at `offset` of the shard's text, or ends at it.
    pub(crate) fn piece_at(&self, offset: u64) -> usize {
        self.separators.rank(offset)
    }

    /// Where a piece lies in the shard's text.
    pub(crate) fn range(&self, piece: usize) -> Range<u64> {
        let separator = |number: usize| {
            let inside = number < self.separators.len();
            if inside { clamp(self.separators.get(number), self.units) } else { self.units }
        };
        let end = separator(piece);
        let start = piece.checked_sub(1).map_or(0, |before| separator(before) + 1);
        clamp(start, end)..end
    }

    /// Fails unless the separators and the names are found where they are read.
    pub(super) fn audit(&self) -> Result<()> {
        ensure(self.separators.is_sound(), "ends of the documents")?;
        self.names.audit()
    }

    /// Where a piece starts in its document.
    pub(crate) fn offset_in_document(&self, piece: usize) -> u64 {
        if piece == 0 { self.first_offset } else { 0 }
    }
}

/// Where a batch of text lies in its shard.
#[derive(Clone, Copy, Default)]
pub(super) struct Placement {
    /// The offset of its first unit, and the number of its first piece.
    pub(super) offset: u64,
    pub(super) piece: usize,
    /// Whether that piece is the last of the batch before.
    pub(super) goes_on: bool,
    pub(super) follows_separator: bool,
}

/// Joins the [`Documents`] of batches.
#[derive(Default)]
pub(super) struct DocumentsBuilder {
    units: u64,
    first_offset: u64,
    separators: Offsets,
    names: NamesBuilder,
}

impl DocumentsBuilder {
    pub(super) fn push(&mut self, batch: &Documents, at: Placement) {
        if at.follows_separator {
            self.separators.push(at.offset - 1);
        } else if at.piece == 0 && !at.goes_on {
            self.first_offset = batch.first_offset;
        }
        for number in 0..batch.separators.len() {
            self.separators.push(at.offset + batch.separators.get(number));
        }
        let mut is_known = at.goes_on;
        batch.names.for_each(|name| {
            if !std::mem::take(&mut is_known) {
                self.names.push(name);
            }
        });
        self.units = at.offset + batch.units;
    }

    pub(super) fn footprint(&self) -> Footprint {
        self.separators.footprint() + self.names.footprint()
    }

    pub(super) fn finish(self) -> Documents {
        let Self { units, first_offset, separators, names } = self;
        Documents { units, first_offset, separators: separators.finish(), names: names.finish() }
    }
}

stored! {
    Documents { units <= MAX_LEN, first_offset <= MAX_DOCUMENT_LEN, separators, names }
    let agrees = match names.len() {
        0 => units == 0 && first_offset == 0,
        pieces => pieces - 1 == separators.len(),
    };
    ensure(agrees, "number of documents")?;
}

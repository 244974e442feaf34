//! Giving bases, which are indexed in upper case, the case that was read.

use std::borrow::Cow;

use super::Location;
use crate::{Index, Result};

impl Index {
    /// `text`, which the index holds at `start`, as it was read.
    pub(crate) fn as_read<'t>(&self, start: Location, text: &'t [u8]) -> Result<Cow<'t, [u8]>> {
        let (document, mut text) = (self.existing(start.document)?, Cow::Borrowed(text));
        for shard in document.shards() {
            let Some(mask) = &shard.mask else { continue };
            let piece = shard.piece(start.document);
            let from = start.offset.max(piece.first.offset);
            let to = piece.location(piece.end).offset.min(start.offset + text.len() as u64);
            if from < to {
                let part = (from - start.offset) as usize..(to - start.offset) as usize;
                mask.apply(piece.start + from - piece.first.offset, &mut text.to_mut()[part]);
            }
        }
        document.checked(Ok(text))
    }
}

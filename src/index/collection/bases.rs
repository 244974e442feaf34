//! Giving bases, which are indexed in upper case, the case that was read.

use std::borrow::Cow;

use super::Location;
use crate::{Index, Result};

impl Index {
    /// `text`, which the index holds at `start`, as it was read.
    pub(crate) fn as_read<'t>(&self, start: Location, text: &'t [u8]) -> Result<Cow<'t, [u8]>> {
        let (document, mut text) = (self.existing(start.document)?, Cow::Borrowed(text));
        let mut done = 0;
        for (shard, range) in document.pieces(start.offset..start.offset + text.len() as u64) {
            let part = done..done + (range.end - range.start) as usize;
            done = part.end;
            if let Some(mask) = shard.mask.as_ref().filter(|_| !part.is_empty()) {
                mask.apply(range.start, &mut text.to_mut()[part]);
            }
        }
        document.checked(Ok(text))
    }
}

//! Having the text read by the workers of a cluster, each of which holds some parts of the index.
//!
//! The parts are read at once, and their text is wanted in order. So it waits in a spool.

use super::buckets::take_numbers;
use super::budget::Budget;
use super::spool::{self, Spool};
use crate::index::Case;
use crate::text::varint;
use crate::{Index, Result, Span, cancel};

/// Text is packed in frames of about this size. A frame has, for each piece, the number of its
/// document in the part, and its text after its length.
const FRAME_BYTES: usize = 1 << 18;
/// An empty document counts for this much text.
const DOCUMENT_WEIGHT: u64 = 16;

/// A document of a part, and an offset in it.
type Cursor = (u64, u64);

/// The workers that hold the parts of an index.
#[doc(hidden)]
pub trait DedupWorkers {
    /// The number that each part's first document has in the whole.
    fn firsts(&self) -> &[u64];

    /// Has each part answer [`Index::dedup_text`] from its start to its end, and passes the text
    /// to `take` after the number of the part. About `memory` bytes may be on their way.
    fn read(&self, memory: u64, take: &mut dyn FnMut(usize, &[u8]) -> Result<()>) -> Result<()>;
}

impl Index {
    /// About `bytes` of the text, packed, from a document and an offset on. Unless that is all,
    /// it also says where to go on.
    #[doc(hidden)]
    pub fn dedup_text(&self, from: Cursor, bytes: u64) -> Result<(Vec<u8>, Option<Cursor>)> {
        let (mut room, mut spans) = (bytes / self.alphabet().unit_bytes() as u64 + 1, Vec::new());
        let (mut document, mut start) = from;
        while let Some(len) = self.document(document).filter(|_| room > 0).map(|it| it.len()) {
            let len = len?;
            let end = len.min(start + room);
            spans.push(Span::new(document, start..end));
            room = room.saturating_sub(end.saturating_sub(start) + DOCUMENT_WEIGHT);
            (document, start) = if end == len { (document + 1, 0) } else { (document, end) };
        }
        let (mut packed, mut frame) = (Vec::new(), Vec::new());
        self.stream_text(Case::Indexed, None, &mut spans.into_iter(), &mut |number, text| {
            varint::push(from.0 as usize + number, &mut frame);
            varint::push_bytes(text, &mut frame);
            if frame.len() >= FRAME_BYTES {
                varint::push_bytes(&spool::pack(&std::mem::take(&mut frame))?, &mut packed);
            }
            Ok(())
        })?;
        varint::push_bytes(&spool::pack(&frame)?, &mut packed);
        Ok((packed, (document < self.document_count()).then_some((document, start))))
    }
}

/// Passes the text of all documents to `take` in order, each at least once.
pub(super) fn read(
    workers: &dyn DedupWorkers,
    budget: &Budget,
    take: &mut dyn FnMut(u64, &[u8]) -> Result<()>,
) -> Result<()> {
    let mut parts = Spool::new(workers.firsts().len(), budget.spool_bytes, &budget.temp_dir);
    workers.read(budget.reading_bytes, &mut |part, text| {
        let frames = varint::all_bytes(text).ok_or_else(spool::garbled)?;
        cancel::check().and_then(|()| frames.iter().try_for_each(|it| parts.push(part, it)))
    })?;
    for (part, first) in workers.firsts().iter().enumerate() {
        for packed in parts.frames(part)? {
            cancel::check()?;
            let mut rest = &spool::unpack(&packed?)?[..];
            while !rest.is_empty() {
                let [document] = take_numbers(&mut rest)?;
                let text = varint::take_bytes(&mut rest).ok_or_else(spool::garbled)?;
                take(first + document as u64, text)?;
            }
        }
    }
    Ok(())
}

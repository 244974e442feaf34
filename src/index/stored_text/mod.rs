//! A seekable zstd copy of the shard's text.
//!
//! A build makes one if it is asked to. It may also make one *on trial*, and keep that if it is
//! smaller than the samples which it makes needless.

mod builder;
#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::io::Cursor;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use zstd::bulk::Decompressor;

use crate::bits::PackedInts;
use crate::store::{Slice, ensure, stored};
use crate::{Error, Result};
pub(super) use builder::{CopyWish, LEAST_TRIAL_BYTES, StoredTextBuilder};

/// Text that passes a trial decodes several times as fast as other text, and gains a fifth from
/// these. Only such a copy has frames of this size.
const TRIAL_FRAME_BYTES: usize = 1 << 18;
/// The largest frames that a file may hold.
const MAX_FRAME_BYTES: usize = 1 << 24;
/// What the FM-index spends on finding the row of a sample, in symbols read.
const SAMPLE_SYMBOLS: u64 = 32;
/// In a new process each step through the FM-index faults a page in, which costs more than a
/// frame saves. So this much is decoded even for short ranges, before that cost is paid.
const BYTES_WHILE_COLD: u64 = 16 << 20;

thread_local! {
    /// A new one asks the processor for its features, which in a virtual machine takes as long as
    /// decoding a frame.
    static DECOMPRESSOR: Cell<Option<Decompressor<'static>>> = const { Cell::new(None) };
}

/// The text in zstd frames of `frame_bytes` each, which can be read on their own.
#[derive(Clone, Debug)]
pub(crate) struct StoredText {
    frame_bytes: usize,
    /// Where each frame starts in `frames`, and where the last one ends.
    starts: PackedInts,
    frames: Slice<u8>,
    /// The frames that short ranges have asked for so far; see [`BYTES_WHILE_COLD`].
    cold_frames: Arc<AtomicU64>,
}

impl StoredText {
    /// The bytes that zstd decodes while the FM-index reads one symbol.
    pub(crate) const BYTES_PER_STEP: u64 = 100;

    /// Whether the build chose to keep it, in place of most samples.
    pub(super) fn is_chosen(&self) -> bool {
        self.frame_bytes == TRIAL_FRAME_BYTES
    }

    /// What decoding one frame costs, in symbols read from the FM-index.
    pub(crate) fn frame_steps(&self) -> u64 {
        self.frame_bytes as u64 / Self::BYTES_PER_STEP
    }

    /// The units at `ranges`, end to end; `None` where the FM-index, whose samples are `stride`
    /// apart, would read them faster.
    pub(super) fn read(
        &self,
        ranges: &[Range<u64>],
        unit_bytes: usize,
        stride: u64,
    ) -> Result<Option<Vec<u8>>> {
        let ranges = ranges.iter().filter(|range| !range.is_empty());
        let steps_for = |it: &Range<u64>| SAMPLE_SYMBOLS + it.start % stride + it.end - it.start;
        let steps: u64 = ranges.clone().map(steps_for).sum();
        let ranges =
            ranges.map(|range| range.start as usize * unit_bytes..range.end as usize * unit_bytes);
        // The frames to decode. A range that starts in the last frame of the one before reuses it.
        let (mut frames, mut held) = (0, None);
        for range in ranges.clone() {
            let first = range.start / self.frame_bytes;
            let last = (range.end - 1) / self.frame_bytes;
            frames += (last - first) as u64 + u64::from(held != Some(first));
            held = Some(last);
        }
        let is_cold = || {
            let so_far = self.cold_frames.fetch_add(frames, Ordering::Relaxed) + frames;
            so_far <= BYTES_WHILE_COLD / self.frame_bytes as u64
        };
        let is_faster = frames * self.frame_steps() <= steps || is_cold();
        is_faster.then(|| self.decode(ranges)).transpose()
    }

    /// The bytes at `ranges`, end to end, whatever that costs.
    pub(super) fn decode(
        &self,
        ranges: impl Iterator<Item = Range<usize>> + Clone,
    ) -> Result<Vec<u8>> {
        let damaged = || Error::damaged("the stored text does not decode");
        let mut text = Vec::with_capacity(ranges.clone().map(|range| range.len()).sum());
        let mut decompressor = DECOMPRESSOR.take().map_or_else(Decompressor::new, Ok)?;
        let (mut frame, mut held) = (Vec::new(), None);
        for Range { mut start, end } in ranges {
            while start < end {
                let (number, skipped) = (start / self.frame_bytes, start % self.frame_bytes);
                let len = (end - start).min(self.frame_bytes - skipped);
                let mut append_to = |out: &mut Vec<u8>| {
                    let at = out.len() as u64;
                    let mut out = Cursor::new(out);
                    out.set_position(at);
                    decompressor.decompress_to_buffer(self.compressed(number)?, &mut out).ok()
                };
                if len == self.frame_bytes {
                    append_to(&mut text).filter(|&it| it == len).ok_or_else(damaged)?;
                } else {
                    if held.replace(number) != Some(number) {
                        frame.clear();
                        frame.reserve(self.frame_bytes);
                        append_to(&mut frame).ok_or_else(damaged)?;
                    }
                    text.extend_from_slice(frame.get(skipped..skipped + len).ok_or_else(damaged)?);
                }
                start += len;
            }
        }
        DECOMPRESSOR.set(Some(decompressor));
        Ok(text)
    }

    fn compressed(&self, frame: usize) -> Option<&[u8]> {
        let start = |frame| (frame < self.starts.len()).then(|| self.starts.get(frame) as usize);
        self.frames.get(start(frame)?..start(frame + 1)?)
    }
}

stored! {
    StoredText { frame_bytes <= MAX_FRAME_BYTES, starts, frames; cold_frames = Arc::default() }
    ensure(frame_bytes > 0, "size of a frame")?;
}

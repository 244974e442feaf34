//! A seekable zstd copy of the shard's text.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use zstd::bulk::{Compressor, Decompressor};

use crate::bits::PackedInts;
use crate::store::{Slice, ensure, stored};
use crate::text::footprint::Footprint;
use crate::{Error, Result, parallel};

/// Larger frames are a few percent smaller, and make every short read dearer.
const FRAME_BYTES: usize = 1 << 16;
/// The largest frames that a file may hold.
const MAX_FRAME_BYTES: usize = 1 << 24;
/// A small part of the time that suffix sorting takes. Higher levels are no slower to read.
const LEVEL: i32 = 9;
/// Frames that one thread compresses at a time.
const JOB_FRAMES: usize = 4;
/// What the FM-index spends on reaching the start of a range, in symbols read.
const RANGE_SYMBOLS: u64 = 64;
/// In a new process each step through the FM-index faults a page in, which costs more than a
/// frame saves. So this many frames are read even for short ranges, before that cost is paid.
const FRAMES_WHILE_COLD: u64 = 256;

/// The text in zstd frames of `frame_bytes` each, which can be read on their own.
#[derive(Clone, Debug)]
pub(crate) struct StoredText {
    frame_bytes: usize,
    /// Where each frame starts in `frames`, and where the last one ends.
    starts: PackedInts,
    frames: Slice<u8>,
    /// The frames that short ranges have asked for so far; see [`FRAMES_WHILE_COLD`].
    cold_frames: Arc<AtomicU64>,
}

impl StoredText {
    /// What the copy adds to the peak memory of a build, for each byte of text: that of text
    /// which does not compress.
    pub(super) const BUILD_BYTES_PER_BYTE: f64 = 1.01;
    /// The bytes that zstd decodes while the FM-index reads one symbol.
    pub(crate) const BYTES_PER_STEP: u64 = 100;

    /// What decoding one frame costs, in symbols read from the FM-index.
    pub(crate) fn frame_steps(&self) -> u64 {
        self.frame_bytes as u64 / Self::BYTES_PER_STEP
    }

    /// The units at `ranges`, end to end; `None` where the FM-index would read them faster.
    pub(super) fn read(&self, ranges: &[Range<u64>], unit_bytes: usize) -> Result<Option<Vec<u8>>> {
        let ranges = ranges.iter().filter(|range| !range.is_empty());
        let steps: u64 = ranges.clone().map(|range| range.end - range.start + RANGE_SYMBOLS).sum();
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
        let is_cold =
            || self.cold_frames.fetch_add(frames, Ordering::Relaxed) + frames <= FRAMES_WHILE_COLD;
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
        let mut decompressor = Decompressor::new()?;
        let (mut frame, mut held) = (Vec::with_capacity(self.frame_bytes), None);
        for Range { mut start, end } in ranges {
            while start < end {
                let (number, skipped) = (start / self.frame_bytes, start % self.frame_bytes);
                if held.replace(number) != Some(number) {
                    let compressed = self.compressed(number).ok_or_else(damaged)?;
                    frame.clear();
                    decompressor
                        .decompress_to_buffer(compressed, &mut frame)
                        .map_err(|_| damaged())?;
                }
                let len = (end - start).min(self.frame_bytes - skipped);
                text.extend_from_slice(frame.get(skipped..skipped + len).ok_or_else(damaged)?);
                start += len;
            }
        }
        Ok(text)
    }

    fn compressed(&self, frame: usize) -> Option<&[u8]> {
        let start = |frame| (frame < self.starts.len()).then(|| self.starts.get(frame) as usize);
        self.frames.get(start(frame)?..start(frame + 1)?)
    }
}

/// Collects a [`StoredText`].
pub(super) struct StoredTextBuilder {
    frame_bytes: usize,
    starts: Vec<u64>,
    frames: Vec<u8>,
    /// The text after that of the frames, which does not fill one.
    open: Vec<u8>,
}

impl StoredTextBuilder {
    pub(super) fn new() -> Self {
        Self::with_frames(FRAME_BYTES)
    }

    fn with_frames(frame_bytes: usize) -> Self {
        Self { frame_bytes, starts: vec![0], frames: Vec::new(), open: Vec::new() }
    }

    pub(super) fn push(&mut self, text: &[u8]) -> Result<()> {
        let Some((head, text)) = text.split_at_checked(self.frame_bytes - self.open.len()) else {
            self.open.extend_from_slice(text);
            return Ok(());
        };
        let (whole, rest) = text.split_at(text.len() - text.len() % self.frame_bytes);
        let mut first = std::mem::replace(&mut self.open, rest.to_vec());
        first.extend_from_slice(head);
        // Pages that are never written cost no memory, whereas growing could hold two copies.
        let most_bytes = text.len() + 2 * self.frame_bytes;
        self.frames.reserve(most_bytes + most_bytes / 128 + 64);
        let jobs = whole.chunks(JOB_FRAMES * self.frame_bytes);
        self.append(std::iter::once(&first[..]).chain(jobs))
    }

    fn append<'a>(&mut self, jobs: impl Iterator<Item = &'a [u8]>) -> Result<()> {
        let frame_bytes = self.frame_bytes;
        let compress = |job: &&[u8]| -> std::io::Result<Vec<Vec<u8>>> {
            let mut compressor = Compressor::new(LEVEL)?;
            job.chunks(frame_bytes).map(|frame| compressor.compress(frame)).collect()
        };
        parallel::stream(jobs, compress, |_, compressed| {
            for frame in compressed? {
                self.frames.extend_from_slice(&frame);
                self.starts.push(self.frames.len() as u64);
            }
            Ok::<(), Error>(())
        })
    }

    pub(super) fn footprint(&self) -> Footprint {
        let small = size_of_val(&self.starts[..]) + self.open.len();
        Footprint::copied(self.frames.len() + small, small)
    }

    pub(super) fn finish(mut self) -> Result<StoredText> {
        let last = std::mem::take(&mut self.open);
        self.append(last.chunks(self.frame_bytes))?;
        let Self { frame_bytes, starts, mut frames, .. } = self;
        frames.shrink_to_fit();
        let starts = PackedInts::new(starts.iter().copied());
        Ok(StoredText { frame_bytes, starts, frames: frames.into(), cold_frames: Arc::default() })
    }
}

stored! {
    StoredText { frame_bytes <= MAX_FRAME_BYTES, starts, frames; cold_frames = Arc::default() }
    ensure(frame_bytes > 0, "size of a frame")?;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::Stored;
    use crate::store::testing::{for_each_damage, round_trip};

    /// Pushes the text in parts of many lengths.
    fn in_frames(mut text: &[u8], frame_bytes: usize) -> StoredText {
        let rng = &mut fastrand::Rng::with_seed(text.len() as u64);
        let mut builder = StoredTextBuilder::with_frames(frame_bytes);
        while !text.is_empty() {
            builder.push(text.split_off(..rng.usize(..=text.len())).unwrap()).unwrap();
        }
        builder.finish().unwrap()
    }

    #[test]
    fn any_ranges_read_as_the_text() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for len in (0..600).step_by(7) {
            let text: Vec<u8> = (0..len).map(|_| rng.u8(..4)).collect();
            let stored = round_trip(&in_frames(&text, rng.usize(16..100)));
            let mut range = |_| {
                let start = rng.usize(..=len);
                start..rng.usize(start..=len)
            };
            let ranges: Vec<_> = (0..5).map(&mut range).collect();
            let expected: Vec<u8> =
                ranges.iter().flat_map(|it| text[it.clone()].to_vec()).collect();
            assert_eq!(stored.decode(ranges.into_iter()).unwrap(), expected);
        }
    }

    #[test]
    fn scattered_short_ranges_are_left_to_the_fm_index() {
        let stored = in_frames(&vec![7; 4 * FRAME_BYTES], FRAME_BYTES);
        let scattered: Vec<_> = (0..400).map(|at| at % 4 * FRAME_BYTES as u64).collect();
        let scattered: Vec<_> = scattered.into_iter().map(|start| start..start + 9).collect();
        assert_eq!(stored.read(&scattered, 1).unwrap(), None);
        assert_eq!(stored.read(&[5..9, 10..30_010], 2).unwrap(), Some(vec![7; 60_008]));
    }

    #[test]
    fn text_that_does_not_compress_stays_within_the_build_budget() {
        let mut text = vec![0; 8 * FRAME_BYTES];
        fastrand::Rng::with_seed(2).fill(&mut text);
        let bytes = in_frames(&text, FRAME_BYTES).stored_bytes();
        assert!(bytes as f64 <= text.len() as f64 * StoredText::BUILD_BYTES_PER_BYTE);
    }

    #[test]
    fn damage_gives_an_error_or_text_of_the_right_length() {
        let text = b"one two three, one two three four, ".repeat(6);
        for_each_damage(&in_frames(&text, 80), |stored| {
            let read = stored.decode([3..170, 200..210].into_iter());
            assert!(read.is_err() || read.is_ok_and(|text| text.len() == 177));
        });
    }
}

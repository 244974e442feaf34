//! Compressing the copy, and giving up a trial as soon as it is hopeless.

use std::cell::Cell;
use std::sync::Arc;

use zstd::bulk::Compressor;

use super::{StoredText, TRIAL_FRAME_BYTES};
use crate::bits::PackedInts;
use crate::text::footprint::Footprint;
use crate::{Error, Result, parallel};

/// Larger frames are a few percent smaller, and make every short read dearer.
pub(super) const FRAME_BYTES: usize = 1 << 16;
/// A trial ends once the copy is one part in this many of the text. That is well above what can pay.
const TRIAL_SHARE: usize = 14;
/// Before it compresses a stretch, a trial looks at so many frames of it, at the fastest level.
const PROBES: usize = 8;
const PROBE_LEVEL: i32 = 1;
/// A small part of the time that suffix sorting takes. Higher levels are no slower to read.
const LEVEL: i32 = 9;
/// What one thread compresses at a time, if that is whole frames.
const JOB_BYTES: usize = 1 << 18;
/// A shorter text keeps its samples: it is small and quickly scanned in any case.
pub(in crate::index) const LEAST_TRIAL_BYTES: u64 = 4 << 20;

/// Whether a shard is to get a copy.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::index) enum CopyWish {
    None,
    OnTrial,
    Always,
}

impl CopyWish {
    /// What the copy adds to the peak memory of a build, for each byte of text at most.
    pub(in crate::index) fn build_bytes_per_byte(self) -> f64 {
        match self {
            Self::None => 0.0,
            Self::OnTrial => 1.0 / TRIAL_SHARE as f64,
            Self::Always => 1.01,
        }
    }
}

/// Collects a [`StoredText`].
pub(in crate::index) struct StoredTextBuilder {
    frame_bytes: usize,
    starts: Vec<u64>,
    frames: Vec<u8>,
    /// The text after that of the frames, which does not fill one.
    open: Vec<u8>,
    /// The bytes of all the text so far.
    len: usize,
}

impl StoredTextBuilder {
    pub(in crate::index) fn new(wish: CopyWish) -> Option<Self> {
        match wish {
            CopyWish::None => None,
            CopyWish::OnTrial => Some(Self::with_frames(TRIAL_FRAME_BYTES)),
            CopyWish::Always => Some(Self::with_frames(FRAME_BYTES)),
        }
    }

    pub(super) fn with_frames(frame_bytes: usize) -> Self {
        Self { frame_bytes, starts: vec![0], frames: Vec::new(), open: Vec::new(), len: 0 }
    }

    /// False if the copy has failed its trial, and is of no further use.
    pub(in crate::index) fn push(&mut self, text: &[u8]) -> Result<bool> {
        self.len += text.len();
        if self.is_on_trial() && self.frames.len() + guess_bytes(text)? > self.most_bytes() {
            return Ok(false);
        }
        let Some((head, text)) = text.split_at_checked(self.frame_bytes - self.open.len()) else {
            self.open.extend_from_slice(text);
            return Ok(true);
        };
        let (whole, rest) = text.split_at(text.len() - text.len() % self.frame_bytes);
        let mut first = std::mem::replace(&mut self.open, rest.to_vec());
        first.extend_from_slice(head);
        // Pages that are never written cost no memory, whereas growing could hold two copies.
        let most_bytes = text.len().min(self.most_bytes()) + 2 * self.frame_bytes;
        self.frames.reserve(most_bytes + most_bytes / 128 + 64);
        let jobs = whole.chunks(JOB_BYTES.next_multiple_of(self.frame_bytes));
        self.append(std::iter::once(&first[..]).chain(jobs))
    }

    fn is_on_trial(&self) -> bool {
        self.frame_bytes == TRIAL_FRAME_BYTES
    }

    /// The size at which it fails its trial. A short start of the text decides nothing.
    fn most_bytes(&self) -> usize {
        if self.is_on_trial() { self.len.max(self.frame_bytes) / TRIAL_SHARE } else { usize::MAX }
    }

    fn append<'a>(&mut self, jobs: impl Iterator<Item = &'a [u8]>) -> Result<bool> {
        let (frame_bytes, most_bytes) = (self.frame_bytes, self.most_bytes());
        let fits = Cell::new(true);
        let compress = |job: &&[u8]| -> std::io::Result<Vec<Vec<u8>>> {
            let mut compressor = Compressor::new(LEVEL)?;
            job.chunks(frame_bytes).map(|frame| compressor.compress(frame)).collect()
        };
        parallel::stream(jobs.take_while(|_| fits.get()), compress, |_, compressed| {
            for frame in compressed? {
                self.frames.extend_from_slice(&frame);
                self.starts.push(self.frames.len() as u64);
            }
            fits.set(self.frames.len() <= most_bytes);
            Ok::<(), Error>(())
        })?;
        Ok(fits.get())
    }

    pub(in crate::index) fn footprint(&self) -> Footprint {
        let small = size_of_val(&self.starts[..]) + self.open.len();
        Footprint::copied(self.frames.len() + small, small)
    }

    /// `None` if the copy has failed its trial.
    pub(in crate::index) fn finish(mut self) -> Result<Option<StoredText>> {
        let last = std::mem::take(&mut self.open);
        let is_too_short = self.is_on_trial() && (self.len as u64) < LEAST_TRIAL_BYTES;
        if is_too_short || !self.append(last.chunks(self.frame_bytes))? {
            return Ok(None);
        }
        let Self { frame_bytes, starts, mut frames, .. } = self;
        frames.shrink_to_fit();
        let starts = PackedInts::new(starts.iter().copied());
        let (frames, cold_frames) = (frames.into(), Arc::default());
        Ok(Some(StoredText { frame_bytes, starts, frames, cold_frames }))
    }
}

/// About what `text` would compress to, from a few frames that are spread over it. 0 if it is short.
fn guess_bytes(text: &[u8]) -> Result<usize> {
    let probes = PROBES.min(text.len() / TRIAL_FRAME_BYTES);
    let Some(step) = text.len().checked_div(probes) else { return Ok(0) };
    let (mut compressor, mut bytes) = (Compressor::new(PROBE_LEVEL)?, 0);
    for part in text.chunks_exact(step).take(probes) {
        bytes += compressor.compress(&part[(step - FRAME_BYTES) / 2..][..FRAME_BYTES])?.len();
    }
    Ok(bytes * (step / FRAME_BYTES))
}

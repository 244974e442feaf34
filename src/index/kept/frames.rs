//! A list of byte strings in zstd frames.

use std::io;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use crate::bits::{EliasFano, PackedInts};
use crate::parallel::InOrder;
use crate::store::{Decoder, Encoder, Slice, Stored, ensure};
use crate::text::footprint::Footprint;
use crate::{Error, Result, parallel};

/// A frame ends with the string that brings it to this size. Larger ones are a few percent smaller,
/// and make every read of one string dearer.
const FRAME_BYTES: usize = 1 << 17;
const LEVEL: i32 = 3;
/// Frames of so many bytes are compressed at once, while the next are collected.
const BATCH_BYTES: usize = 4 * FRAME_BYTES;
/// In a frame this byte, which UTF-8 lacks, is followed by one of the next two.
const MARK: u8 = 0xff;
const END_OF_STRING: u8 = 0;
const MARK_ITSELF: u8 = 1;

/// Strings by number. One costs a rank and the decoding of its frame, however many there are.
///
/// Each string is ended by a mark. Unlike a length, a mark is the same for all strings, so it joins
/// the match that zstd finds around it and costs nothing.
#[derive(Clone, Debug)]
pub(crate) struct Frames {
    len: usize,
    /// The number of each frame's first string.
    firsts: EliasFano,
    /// Where each frame starts in `bytes`, and where the last one ends.
    starts: PackedInts,
    bytes: Slice<u8>,
    /// The frame that was read last. Strings are mostly read in order.
    last: Arc<Mutex<Frame>>,
}

#[derive(Debug, Default)]
struct Frame {
    first: usize,
    strings: Vec<u8>,
    /// Where each string ends.
    ends: Vec<usize>,
}

impl Frame {
    fn get(&self, number: usize) -> Option<&[u8]> {
        let slot = number.checked_sub(self.first)?;
        let end = *self.ends.get(slot)?;
        Some(&self.strings[slot.checked_sub(1).map_or(0, |before| self.ends[before])..end])
    }
}

impl Frames {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn get(&self, number: usize) -> Result<Vec<u8>> {
        let mut last = self.last.lock().unwrap_or_else(PoisonError::into_inner);
        self.get_with(number, &mut last).map(<[u8]>::to_vec)
    }

    /// Visits the strings with these `numbers`, in order.
    pub(crate) fn for_each(
        &self,
        numbers: Range<usize>,
        mut visit: impl FnMut(usize, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut frame = Frame::default();
        numbers.into_iter().try_for_each(|it| visit(it, self.get_with(it, &mut frame)?))
    }

    /// A string, from `frame`, which is replaced first if it lacks it.
    fn get_with<'a>(&self, number: usize, frame: &'a mut Frame) -> Result<&'a [u8]> {
        if frame.get(number).is_none() {
            *frame = self.frame_of(number).unwrap_or_default();
        }
        frame.get(number).ok_or_else(|| Error::damaged("a frame does not decode"))
    }

    fn frame_of(&self, number: usize) -> Option<Frame> {
        let frame = self.firsts.rank(number as u64 + 1).checked_sub(1)?;
        let start = |frame| (frame < self.starts.len()).then(|| self.starts.get(frame) as usize);
        let marked = zstd::decode_all(self.bytes.get(start(frame)?..start(frame + 1)?)?).ok()?;
        let (mut strings, mut ends, mut rest) = (Vec::new(), Vec::new(), &marked[..]);
        while let Some(at) = memchr::memchr(MARK, rest) {
            strings.extend_from_slice(&rest[..at]);
            match *rest.get(at + 1)? {
                END_OF_STRING => ends.push(strings.len()),
                _ => strings.push(MARK),
            }
            rest = &rest[at + 2..];
        }
        Some(Frame { first: self.firsts.get(frame) as usize, strings, ends })
    }
}

impl Stored for Frames {
    fn write(&self, out: &mut Encoder) {
        out.number(self.len);
        out.put(&self.firsts);
        out.put(&self.starts);
        out.put(&self.bytes);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        let len = input.number_up_to(u32::MAX as usize)?;
        let (firsts, starts): (EliasFano, PackedInts) = (input.get()?, input.get()?);
        ensure(starts.len() == firsts.len() + 1, "number of frames")?;
        Ok(Self { len, firsts, starts, bytes: input.get()?, last: Arc::default() })
    }
}

type Batch = Vec<io::Result<Vec<u8>>>;

fn compress(frames: &[Vec<u8>]) -> Batch {
    parallel::map(frames, |frame| zstd::bulk::compress(frame, LEVEL))
}

/// Collects strings in order.
#[derive(Default)]
pub(crate) struct FramesBuilder {
    len: usize,
    firsts: Vec<u64>,
    /// The frames that are not compressed yet. The last may still grow.
    waiting: Vec<Vec<u8>>,
    /// The batch before those, from another thread.
    running: InOrder<Batch>,
    ends: Vec<u64>,
    bytes: Vec<u8>,
}

impl FramesBuilder {
    #[inline]
    pub(crate) fn push(&mut self, mut string: &[u8]) -> Result<()> {
        if self.waiting.last().is_none_or(|frame| frame.len() >= FRAME_BYTES) {
            self.start_frame()?;
        }
        let Some(frame) = self.waiting.last_mut() else { return Ok(()) };
        while let Some(at) = memchr::memchr(MARK, string) {
            frame.extend_from_slice(string.split_off(..=at).unwrap_or_default());
            frame.push(MARK_ITSELF);
        }
        frame.extend_from_slice(string);
        frame.extend_from_slice(&[MARK, END_OF_STRING]);
        self.len += 1;
        Ok(())
    }

    fn start_frame(&mut self) -> Result<()> {
        let bytes = self.waiting.iter().map(Vec::len).sum::<usize>();
        if bytes > 2 * BATCH_BYTES {
            // The budget has no room for one long string to wait beside the next.
            self.flush()?;
        } else if bytes >= BATCH_BYTES {
            self.collect()?;
            let waiting = std::mem::take(&mut self.waiting);
            self.running.start(move || compress(&waiting));
        }
        self.firsts.push(self.len as u64);
        self.waiting.push(Vec::new());
        Ok(())
    }

    /// Takes the running batch. That happens at fixed points, so [`Self::heap_bytes`], and with it
    /// the size of a shard, does not depend on threads.
    fn collect(&mut self) -> Result<()> {
        self.running.pop().map_or(Ok(()), |batch| self.append(batch))
    }

    fn flush(&mut self) -> Result<()> {
        let batch = compress(&std::mem::take(&mut self.waiting));
        self.collect().and_then(|()| self.append(batch))
    }

    fn append(&mut self, batch: Batch) -> Result<()> {
        for frame in batch {
            self.bytes.extend_from_slice(&frame?);
            self.ends.push(self.bytes.len() as u64);
        }
        Ok(())
    }

    /// The memory that has grown with the strings, which counts against the build's budget.
    #[inline]
    pub(crate) fn heap_bytes(&self) -> usize {
        self.bytes.len()
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// As [`Self::heap_bytes`], with the frames that are still on their way.
    pub(crate) fn footprint(&self) -> Footprint {
        let waiting = self.waiting.iter().map(Vec::len).sum::<usize>();
        let tables = size_of_val(&self.firsts[..]) + size_of_val(&self.ends[..]);
        let passing = waiting + tables + self.running.len() * 2 * BATCH_BYTES;
        Footprint::copied(self.bytes.len() + passing, 2 * passing)
    }

    pub(crate) fn finish(mut self) -> Result<Frames> {
        self.flush()?;
        let firsts = EliasFano::new(self.firsts.iter().copied());
        let starts = PackedInts::new([0].into_iter().chain(self.ends.iter().copied()));
        Ok(Frames { len: self.len, firsts, starts, bytes: self.bytes.into(), last: Arc::default() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::testing::{for_each_damage, round_trip};

    fn stored(strings: &[Vec<u8>]) -> Frames {
        let mut builder = FramesBuilder::default();
        strings.iter().for_each(|string| builder.push(string).unwrap());
        round_trip(&builder.finish().unwrap())
    }

    fn random_strings(rng: &mut fastrand::Rng, count: usize, longest: usize) -> Vec<Vec<u8>> {
        let bytes = [MARK, END_OF_STRING, MARK_ITSELF, b'a'];
        (0..count)
            .map(|_| (0..rng.usize(..=longest)).map(|_| bytes[rng.usize(..4)]).collect())
            .collect()
    }

    #[test]
    fn agrees_with_a_list() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for (count, longest) in [(0, 0), (9, 0), (50_000, 5), (700, 5000), (5, 3 * FRAME_BYTES)] {
            let list = random_strings(rng, count, longest);
            let frames = stored(&list);
            for number in (0..count).chain((0..count.min(30)).map(|_| rng.usize(..count))) {
                assert_eq!(frames.get(number).unwrap(), list[number]);
            }
            assert!(frames.len() == count && frames.get(count).is_err());
        }
    }

    #[test]
    fn damage_gives_an_error_or_some_string() {
        let frames = stored(&random_strings(&mut fastrand::Rng::with_seed(2), 20, 9));
        let mut errors = 0;
        for_each_damage(&frames, |frames| errors += usize::from(frames.get(19).is_err()));
        assert!(errors > 0);
    }
}

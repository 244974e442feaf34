//! Many small numbers, kept compressed until they are read in order.

use super::footprint::Footprint;
use super::varint;
use crate::{Result, cancel};

/// A frame ends with the number that brings it to this size.
const FRAME_BYTES: usize = if cfg!(test) { 1 << 10 } else { 1 << 18 };
/// The most bytes of one number.
const NUMBER_BYTES: usize = 10;
const LEVEL: i32 = 1;

/// Varints in zstd frames. Writing and reading look for a cancellation once in each frame.
#[derive(Default)]
pub(crate) struct Tape {
    frames: Vec<u8>,
    /// Where each frame ends.
    ends: Vec<usize>,
    /// The numbers after those of the frames.
    open: Vec<u8>,
}

impl Tape {
    #[inline]
    pub(crate) fn push(&mut self, number: usize) -> Result<()> {
        varint::push(number, &mut self.open);
        if self.open.len() < FRAME_BYTES { Ok(()) } else { self.end_frame() }
    }

    #[cold]
    fn end_frame(&mut self) -> Result<()> {
        self.frames.extend_from_slice(&zstd::bulk::compress(&self.open, LEVEL)?);
        self.ends.push(self.frames.len());
        self.open.clear();
        cancel::check()
    }

    pub(crate) fn footprint(&self) -> Footprint {
        Footprint::kept(self.frames.len() + size_of_val(&self.ends[..]) + self.open.len())
    }

    pub(crate) fn reader(&self) -> TapeReader<'_> {
        TapeReader { tape: self, next_frame: 0, numbers: Vec::new(), taken: 0 }
    }
}

/// Reads a [`Tape`] from its start.
pub(crate) struct TapeReader<'a> {
    tape: &'a Tape,
    next_frame: usize,
    numbers: Vec<u8>,
    /// The bytes of `numbers` that have been read.
    taken: usize,
}

impl TapeReader<'_> {
    /// Past the end the result means nothing.
    #[inline]
    pub(crate) fn next(&mut self) -> Result<usize> {
        if self.taken == self.numbers.len() {
            self.start_frame()?;
        }
        let mut rest = &self.numbers[self.taken..];
        let number = varint::take(&mut rest).unwrap_or(0);
        self.taken = self.numbers.len() - rest.len();
        Ok(number)
    }

    #[cold]
    fn start_frame(&mut self) -> Result<()> {
        let Tape { frames, ends, open } = self.tape;
        let start = ends[..self.next_frame.min(ends.len())].last().copied().unwrap_or(0);
        self.numbers = match ends.get(self.next_frame) {
            Some(&end) => zstd::bulk::decompress(&frames[start..end], FRAME_BYTES + NUMBER_BYTES)?,
            None => open.clone(),
        };
        self.next_frame += 1;
        self.taken = 0;
        cancel::check()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_back_in_order() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for len in [0, 1, FRAME_BYTES, 5 * FRAME_BYTES + 3] {
            for widest in [7, usize::BITS] {
                let mut number = |_| rng.usize(..) >> (usize::BITS - rng.u32(1..=widest));
                let (numbers, mut tape) =
                    (Vec::from_iter((0..len).map(&mut number)), Tape::default());
                numbers.iter().for_each(|&number| tape.push(number).unwrap());
                let mut reader = tape.reader();
                assert!(numbers.iter().all(|&number| reader.next().unwrap() == number));
            }
        }
    }
}

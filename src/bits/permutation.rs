//! The inverse of a permutation without a second copy of it.

use super::{BitVector, BitWriter, PackedInts};
use crate::Result;
use crate::store::{Decoder, Encoder, Stored};

/// Back pointers on the cycles of a permutation (Munro, Raman, Raman and Rao).
///
/// Every `step`-th element of a cycle longer than `step` points to the marked element before
/// it. Space: `1.08 + log(n) / step` bits an element. The inverse evaluates the permutation
/// at most `step + 1` times.
#[derive(Clone, Debug)]
pub(crate) struct Shortcuts {
    step: usize,
    marked: BitVector,
    back: PackedInts,
}

impl Shortcuts {
    /// `forward` must be a permutation of `0..len`, and `step` at least 1.
    pub(crate) fn new(len: usize, step: usize, forward: impl Fn(usize) -> usize) -> Self {
        let (mut seen, mut marked) = (BitWriter::zeros(len), BitWriter::zeros(len));
        let mut pointers: Vec<(u32, u32)> = Vec::new();
        for first in 0..len {
            let (mut element, mut last_mark, mut steps) = (first, first, 0);
            while !seen.get(element) {
                seen.set(element);
                if steps > 0 && steps % step == 0 {
                    pointers.push((element as u32, last_mark as u32));
                    last_mark = element;
                }
                element = forward(element);
                steps += 1;
            }
            if last_mark != first {
                pointers.push((first as u32, last_mark as u32));
            }
        }
        pointers.sort_unstable();
        pointers.iter().for_each(|&(element, _)| marked.set(element as usize));
        let back = PackedInts::new(pointers.iter().map(|&(_, back)| u64::from(back)));
        Self { step: step.min(len), marked: BitVector::new(marked.finish()), back }
    }

    /// The element that `forward` maps to `value`. `None` means damage.
    #[inline(always)]
    pub(crate) fn inverse(&self, value: usize, forward: impl Fn(usize) -> usize) -> Option<usize> {
        let (mut element, mut jumped) = (value, false);
        for _ in 0..=self.step {
            if !jumped && self.marked.get(element) {
                element = self.back.get(self.marked.rank1(element)) as usize;
                jumped = true;
            }
            let next = forward(element);
            if next == value {
                return Some(element);
            }
            element = next;
        }
        None
    }
}

impl Stored for Shortcuts {
    fn write(&self, out: &mut Encoder) {
        out.put(&self.marked);
        out.put(&self.back);
        out.number(self.step);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        let (marked, back): (BitVector, _) = (input.get()?, input.get()?);
        Ok(Self { step: input.number_up_to(marked.len())?, marked, back })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::testing::round_trip;

    #[test]
    fn inverts_random_permutations() {
        let mut rng = fastrand::Rng::with_seed(5);
        for len in 0..200 {
            let mut forward: Vec<usize> = (0..len).collect();
            rng.shuffle(&mut forward);
            for step in [1, 2, 3, 16, 500] {
                let shortcuts = round_trip(&Shortcuts::new(len, step, |i| forward[i]));
                for (element, &value) in forward.iter().enumerate() {
                    assert_eq!(shortcuts.inverse(value, |i| forward[i]), Some(element));
                }
            }
        }
    }
}

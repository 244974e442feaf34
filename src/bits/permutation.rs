//! The inverse of a permutation without a second copy of it.

use super::{BitVector, BitWriter, PackedInts, PackedWriter, bit_width, low_bits};
use crate::Result;
use crate::store::{Decoder, Encoder, Stored};

/// Back pointers on the cycles of a permutation (Munro, Raman, Raman and Rao).
///
/// Every `step`-th element of a cycle longer than `step` points to the marked element before
/// it. Space: `1.08 + log(n) / step` bits an element. The inverse evaluates the permutation
/// at most `step` times.
#[derive(Clone, Debug)]
pub(crate) struct Shortcuts {
    step: usize,
    marked: BitVector,
    back: PackedInts,
}

impl Shortcuts {
    /// `forward` must be a permutation of `0..len`, and `step` at least 1.
    pub(crate) fn new(len: usize, step: usize, forward: impl Fn(usize) -> usize) -> Self {
        let mut writer = ShortcutsWriter::new(len, step);
        writer.push_pointers(len, writer.cut_cycles(len, forward));
        writer.finish()
    }

    /// The most evaluations that an inverse takes.
    #[inline(always)]
    pub(crate) fn step(&self) -> usize {
        self.step
    }

    /// Starts loading what [`Self::mark`] needs.
    #[inline(always)]
    pub(crate) fn prefetch(&self, element: usize) {
        self.marked.prefetch(element);
    }

    /// The number of the element's back pointer, if it has one. The pointer starts to load.
    #[inline(always)]
    pub(crate) fn mark(&self, element: usize) -> Option<usize> {
        if !self.marked.get(element) {
            return None;
        }
        let mark = self.marked.rank1(element);
        self.back.prefetch(mark);
        Some(mark)
    }

    /// Where the back pointer of `element`, which has this `mark`, leads.
    #[inline(always)]
    pub(crate) fn back(&self, element: usize, mark: usize) -> usize {
        (element as u64 & !low_bits(self.back.width()) | self.back.get(mark)) as usize
    }

    /// The element that `forward` maps to each of `values`. All follow their cycles in step, so
    /// that their cache misses overlap.
    pub(crate) fn invert(
        &self,
        values: impl Iterator<Item = usize>,
        forward: &PackedInts,
    ) -> Vec<usize> {
        let mut elements: Vec<usize> = values.collect();
        // The place in `elements`, the value sought, and whether the shortcut has been taken.
        let mut seeking: Vec<_> =
            elements.iter().enumerate().map(|(at, &it)| (at, it, false)).collect();
        for _ in 0..=self.step {
            for (at, _, jumped) in seeking.iter_mut().filter(|(_, _, jumped)| !jumped) {
                if let Some(mark) = self.mark(elements[*at]) {
                    (elements[*at], *jumped) = (self.back(elements[*at], mark), true);
                    forward.prefetch(elements[*at]);
                }
            }
            seeking.retain(|&(at, value, jumped)| {
                let next = forward.get(elements[at]) as usize;
                if next != value {
                    elements[at] = next;
                    forward.prefetch(next);
                    if !jumped {
                        self.prefetch(next);
                    }
                }
                next != value
            });
        }
        elements
    }
}

/// Makes the [`Shortcuts`] of a permutation that falls into pieces, each mapped onto itself. A
/// pointer then takes only the bits of a place in a piece.
pub(crate) struct ShortcutsWriter {
    step: usize,
    marked: BitWriter,
    back: PackedWriter,
}

impl ShortcutsWriter {
    /// Every piece but the last has `piece_len` elements. If there are several, it is a power of
    /// two above 1.
    pub(crate) fn new(piece_len: usize, step: usize) -> Self {
        let back = PackedWriter::new(bit_width(piece_len.saturating_sub(1) as u64));
        Self { step: step.min(piece_len), marked: BitWriter::default(), back }
    }

    /// Adds the next piece, given as the inverse of its permutation of `0..inverse.len()`.
    pub(crate) fn push_inverse(&mut self, inverse: &[u32]) {
        let mut pointers = self.cut_cycles(inverse.len(), |element| inverse[element] as usize);
        pointers.iter_mut().for_each(|pointer| *pointer = (pointer.1, pointer.0));
        self.push_pointers(inverse.len(), pointers);
    }

    /// Every marked element, with the marked one before it on its cycle.
    fn cut_cycles(&self, len: usize, forward: impl Fn(usize) -> usize) -> Vec<(u32, u32)> {
        let (mut seen, mut pointers) = (BitWriter::zeros(len), Vec::<(u32, u32)>::new());
        for first in 0..len {
            let (mut element, mut last_mark, mut steps) = (first, first, 0);
            while !seen.get(element) {
                seen.set(element);
                if steps == self.step {
                    pointers.push((element as u32, last_mark as u32));
                    (last_mark, steps) = (element, 0);
                }
                element = forward(element);
                steps += 1;
            }
            if last_mark != first {
                pointers.push((first as u32, last_mark as u32));
            }
        }
        pointers
    }

    fn push_pointers(&mut self, len: usize, mut pointers: Vec<(u32, u32)>) {
        pointers.sort_unstable();
        let start = self.marked.len();
        self.marked.push_run(false, len);
        for (element, back) in pointers {
            self.marked.set(start + element as usize);
            self.back.push(back.into());
        }
    }

    pub(crate) fn finish(self) -> Shortcuts {
        let (step, back) = (self.step.min(self.marked.len()), self.back.finish());
        Shortcuts { step, marked: BitVector::new(self.marked.finish()), back }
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
                let packed = PackedInts::new(forward.iter().map(|&value| value as u64));
                assert_eq!(
                    shortcuts.invert(forward.iter().copied(), &packed),
                    Vec::from_iter(0..len)
                );
            }
        }
    }
}

//! The inverse of a permutation without a second copy of it.

use rayon::prelude::*;

use super::cycles::{self, Pointer};
use super::{
    BitVector, BitWriter, EliasFano, EliasFanoWriter, Form, PackedInts, PackedWriter, bit_width,
    low_bits,
};
use crate::Result;
use crate::store::{Decoder, Encoder, Stored};

/// Back pointers on the cycles of a permutation (Munro, Raman, Raman and Rao).
///
/// At least every `step`-th element of a cycle longer than `step` is *marked*, and points to the
/// marked one before it. Space: `log(n) / step` bits an element, and those of [`Marked`]. The inverse
/// evaluates the permutation at most `step` times. Each time costs one more cache miss until it
/// meets a mark, and the pointer costs two.
#[derive(Clone, Debug)]
pub(crate) struct Shortcuts {
    step: usize,
    marked: Marked,
    back: PackedInts,
}

/// The set of marked elements.
#[derive(Clone, Debug)]
enum Marked {
    /// 1.08 bits an element.
    Bits(BitVector),
    /// `(2.16 + log step) / step` bits an element. Only the lean form has it, where that is less.
    List(EliasFano),
}

/// One inverse on its way. It starts at its value, and follows that cycle to a marked element. From
/// there it jumps back once, to before the value, and goes on until the value comes next.
struct Seeker {
    /// Its index among the results.
    number: usize,
    value: usize,
    has_jumped: bool,
}

/// From this step on, a list of the marked elements is smaller than a bit for each element.
const LEAST_LISTED_STEP: usize = 5;

impl Shortcuts {
    /// `forward` must be a permutation, and `step` at least 1.
    pub(crate) fn new(forward: &PackedInts, step: usize) -> Result<Self> {
        let mut writer = ShortcutsWriter::new(forward.len(), step);
        let mut pointers = cycles::cut_in_lanes(forward, writer.step)?;
        pointers.par_sort_unstable();
        writer.push_pointers(forward.len(), pointers);
        Ok(writer.finish(Form::Plain))
    }

    /// The most evaluations that an inverse takes.
    #[inline(always)]
    pub(crate) fn step(&self) -> usize {
        self.step
    }

    /// Starts loading what [`Self::mark`] needs.
    #[inline(always)]
    pub(crate) fn prefetch(&self, element: usize) {
        if let Marked::Bits(bits) = &self.marked {
            bits.prefetch(element);
        }
    }

    /// The number of the element's back pointer, if it has one. The pointer starts to load.
    #[inline(always)]
    pub(crate) fn mark(&self, element: usize) -> Option<usize> {
        let mark = match &self.marked {
            Marked::Bits(bits) if bits.get(element) => bits.rank1(element),
            Marked::Bits(_) => return None,
            Marked::List(list) => list.index_of(element as u64)?,
        };
        self.back.prefetch(mark);
        Some(mark)
    }

    /// Where the back pointer of `element`, which has this `mark`, leads.
    #[inline(always)]
    pub(crate) fn back(&self, element: usize, mark: usize) -> usize {
        // A pointer holds only an index in its piece, whose start the element tells.
        let piece_start = element as u64 & !low_bits(self.back.width());
        (piece_start | self.back.get(mark)) as usize
    }

    /// Whether the pointers invert the piece that starts at `first`, in at most `step` evaluations.
    /// `inverse` is as for [`ShortcutsWriter::push_inverse`].
    pub(crate) fn fit_inverse(&self, first: usize, inverse: &[u32]) -> bool {
        let back = |element: usize| self.mark(element).map(|mark| self.back(element, mark));
        let is_marked =
            Vec::from_iter((first..).zip(inverse).map(|(it, _)| self.mark(it).is_some()));
        let mut seen = vec![false; inverse.len()];
        // What the walks back from the marks leave unseen are the cycles without a mark.
        let marked = (0..inverse.len()).filter(|&element| is_marked[element]);
        marked.chain(0..inverse.len()).all(|start| {
            if seen[start] {
                return true;
            }
            let mut element = start;
            let ends = (0..self.step).any(|_| {
                seen[element] = true;
                element = inverse[element] as usize;
                element == start || is_marked[element]
            });
            ends && back(first + start).is_none_or(|back| back == first + element)
        })
    }

    /// The element that `forward` maps to each of `values`. All follow their cycles in step, so
    /// that their cache misses overlap.
    pub(crate) fn invert(
        &self,
        values: impl Iterator<Item = usize>,
        forward: &PackedInts,
    ) -> Vec<usize> {
        let mut elements: Vec<usize> = values.collect();
        let start = |(number, &value)| Seeker { number, value, has_jumped: false };
        let mut seekers: Vec<_> = elements.iter().enumerate().map(start).collect();
        for _ in 0..=self.step {
            for seeker in seekers.iter_mut().filter(|seeker| !seeker.has_jumped) {
                let element = &mut elements[seeker.number];
                if let Some(mark) = self.mark(*element) {
                    *element = self.back(*element, mark);
                    seeker.has_jumped = true;
                    forward.prefetch(*element);
                }
            }
            seekers.retain(|&Seeker { number, value, has_jumped }| {
                let next = forward.get(elements[number]) as usize;
                if next != value {
                    elements[number] = next;
                    forward.prefetch(next);
                    if !has_jumped {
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
/// pointer then takes only the bits of an index in a piece.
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
        let mut pointers =
            cycles::cut(inverse.len(), self.step, |element| inverse[element] as usize);
        // The cycles of the inverse run the other way, so every pointer is turned round.
        pointers.iter_mut().for_each(|pointer| *pointer = (pointer.1, pointer.0));
        pointers.sort_unstable();
        self.push_pointers(inverse.len(), pointers);
    }

    /// Adds a piece of `len` elements, whose `pointers` are sorted.
    fn push_pointers(&mut self, len: usize, pointers: Vec<Pointer>) {
        let start = self.marked.len();
        self.marked.push_run(false, len);
        for (element, back) in pointers {
            self.marked.set(start + element as usize);
            self.back.push(back.into());
        }
    }

    pub(crate) fn finish(self, form: Form) -> Shortcuts {
        let (bits, back) = (self.marked.finish(), self.back.finish());
        let step = self.step.min(bits.len());
        let marked = if is_listed(form, step) {
            let mut list = EliasFanoWriter::new(back.len(), bits.len() as u64);
            let elements = (0..bits.len()).filter(|&element| bits.get(element));
            elements.enumerate().for_each(|(mark, element)| list.set(mark, element as u64));
            Marked::List(list.finish())
        } else {
            Marked::Bits(BitVector::new(bits))
        };
        Shortcuts { step, marked, back }
    }
}

fn is_listed(form: Form, step: usize) -> bool {
    form == Form::Lean && step >= LEAST_LISTED_STEP
}

impl Shortcuts {
    /// [`Stored::write`], for either form.
    pub(crate) fn write_as(&self, form: Form, out: &mut Encoder) {
        if form == Form::Lean {
            out.number(usize::from(matches!(self.marked, Marked::List(_))));
        }
        match &self.marked {
            Marked::Bits(bits) => out.put(bits),
            Marked::List(list) => out.put(list),
        }
        out.put(&self.back);
        out.number(self.step);
    }

    /// [`Stored::read`], for either form. The caller must bound the step of the lean one.
    pub(crate) fn read_as(form: Form, input: &mut Decoder<'_>) -> Result<Self> {
        let (marked, most_steps) = if form == Form::Lean && input.number_up_to(1)? == 1 {
            (Marked::List(input.get()?), usize::MAX)
        } else {
            let bits: BitVector = input.get()?;
            let len = bits.len();
            (Marked::Bits(bits), len)
        };
        Ok(Self { marked, back: input.get()?, step: input.number_up_to(most_steps)? })
    }
}

/// The plain form.
impl Stored for Shortcuts {
    fn write(&self, out: &mut Encoder) {
        self.write_as(Form::Plain, out);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        Self::read_as(Form::Plain, input)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::testing::round_trip;

    fn check(forward: &[usize], step: usize) {
        let packed = PackedInts::new(forward.iter().map(|&value| value as u64));
        let shortcuts = round_trip(&Shortcuts::new(&packed, step).unwrap());
        let inverse = shortcuts.invert(0..forward.len(), &packed);
        assert!(forward.iter().map(|&value| inverse[value]).eq(0..forward.len()));
        assert!(shortcuts.fit_inverse(0, &Vec::from_iter(inverse.iter().map(|&it| it as u32))));
    }

    #[test]
    fn inverts_permutations_with_cycles_of_any_length() {
        let mut rng = fastrand::Rng::with_seed(5);
        let long = [1, 3, 40, 3000, 20_000].map(|piece_len| (20_000, piece_len));
        for (len, piece_len) in (0..200).map(|len| (len, 200)).chain(long) {
            let mut forward: Vec<usize> = (0..len).collect();
            forward.chunks_mut(piece_len).for_each(|piece| rng.shuffle(piece));
            for step in [1, 2, 3, 16, 500] {
                check(&forward, step);
            }
        }
    }
}

//! The case of bases, which are indexed in upper case.

use std::ops::Range;

use crate::Result;
use crate::bits::EliasFano;
use crate::store::{Decoder, Encoder, Stored};
use crate::text::footprint::Footprint;
use crate::text::offsets::Offsets;

/// The *mask*: the stretches of a shard's joined text that were read in lower case.
#[derive(Clone, Debug)]
pub(crate) struct Mask {
    /// Whether the shard holds nothing but bases.
    pub(crate) is_all_bases: bool,
    /// The start and the end of each stretch, in turn.
    edges: EliasFano,
}

impl Mask {
    /// Puts the `ranges` of `text`, which are in order, in upper case.
    pub(crate) fn take_from(
        text: &mut [u8],
        ranges: impl Iterator<Item = Range<usize>>,
        is_all_bases: bool,
    ) -> Self {
        /// Bases are searched so many at a time, in a loop without branches.
        const CHUNK: usize = 256;
        let mut edges: Vec<u32> = Vec::new();
        for range in ranges {
            let mut is_lower = false;
            let starts = range.clone().step_by(CHUNK);
            for (start, chunk) in starts.zip(text[range.clone()].chunks_mut(CHUNK)) {
                let differs = |any, it: &u8| any | (it.is_ascii_lowercase() != is_lower);
                if chunk.iter().fold(false, differs) {
                    for (offset, byte) in (start as u32..).zip(&*chunk) {
                        if byte.is_ascii_lowercase() != is_lower {
                            edges.push(offset);
                            is_lower = !is_lower;
                        }
                    }
                }
                chunk.make_ascii_uppercase();
            }
            edges.extend(is_lower.then_some(range.end as u32));
        }
        Self { is_all_bases, edges: EliasFano::new(edges.iter().map(|&edge| edge.into())) }
    }

    /// Gives `text`, which starts at offset `start`, the case that was read.
    #[inline]
    pub(crate) fn apply(&self, start: u64, text: &mut [u8]) {
        let Self { edges, .. } = self;
        if edges.len() == 0 {
            return;
        }
        let len = text.len() as u64;
        let in_text = |number: usize| edges.get(number).saturating_sub(start).min(len) as usize;
        // A stretch that is open at `start` has its start before, and so an even number.
        let (first, end) = (edges.rank(start) & !1, edges.rank(start + len));
        for number in (first..end.min(edges.len() - 1)).step_by(2) {
            text.get_mut(in_text(number)..in_text(number + 1))
                .unwrap_or_default()
                .make_ascii_lowercase();
        }
    }
}

/// Joins the masks of batches.
#[derive(Default)]
pub(crate) struct MaskBuilder {
    has_bases: bool,
    has_others: bool,
    edges: Offsets,
    /// The edge after those. It is dropped if the next batch goes on with its stretch.
    last_edge: Option<u64>,
}

impl MaskBuilder {
    /// Appends the mask, if it has one, of a batch of documents that starts at `offset`.
    pub(crate) fn push(&mut self, mask: Option<&Mask>, offset: u64) {
        self.has_others |= !mask.is_some_and(|mask| mask.is_all_bases);
        let Some(Mask { edges, .. }) = mask else { return };
        self.has_bases = true;
        for edge in (0..edges.len()).map(|number| offset + edges.get(number)) {
            match self.last_edge.replace(edge) {
                Some(last) if last == edge => self.last_edge = None,
                Some(last) => self.edges.push(last),
                None => {}
            }
        }
    }

    pub(crate) fn footprint(&self) -> Footprint {
        self.edges.footprint()
    }

    pub(crate) fn finish(mut self) -> Result<Option<Mask>> {
        self.last_edge.into_iter().for_each(|edge| self.edges.push(edge));
        let mask = Mask { is_all_bases: !self.has_others, edges: self.edges.try_finish()? };
        Ok(self.has_bases.then_some(mask))
    }
}

impl Stored for Mask {
    fn write(&self, out: &mut Encoder) {
        out.number(self.is_all_bases.into());
        out.put(&self.edges);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        Ok(Self { is_all_bases: input.number_up_to(1)? == 1, edges: input.get()? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::testing::{for_each_damage, round_trip};

    #[test]
    fn any_stretch_gets_its_case_back() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let mut run = |_| vec![b"aNc-"[rng.usize(..4)]; [1, 2, 300][rng.usize(..3)]];
            let read: Vec<u8> = (0..9).flat_map(&mut run).collect();
            let (mut text, cut) = (read.clone(), rng.usize(..read.len()));
            let ranges = [0..cut, cut + 1..read.len()];
            let mask = round_trip(&Mask::take_from(&mut text, ranges.into_iter(), true));
            assert!(
                (0..text.len()).all(|at| at == cut || text[at] == read[at].to_ascii_uppercase())
            );
            let start = rng.usize(..=read.len());
            let range = start..rng.usize(start..=read.len());
            mask.apply(start as u64, &mut text[range.clone()]);
            assert_eq!(text[range.clone()], read[range]);
        }
    }

    #[test]
    fn damage_changes_nothing_but_case() {
        let mask = Mask::take_from(&mut b"aCgtAAc".repeat(9), std::iter::once(0..63), true);
        for_each_damage(&mask, |mask| {
            let mut text = [b'A'; 40];
            mask.apply(5, &mut text);
            assert!(text.eq_ignore_ascii_case(&[b'A'; 40]));
        });
    }
}

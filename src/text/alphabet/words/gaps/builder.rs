//! Collecting the gaps of a text, and writing the misses.

use super::Gaps;
use super::coding::{Coding, Tally};
use super::context::{CLASSES, Context, TERM_CONTEXTS, class_of};
use crate::bits::{BitWriter, PackedInts, bit_width};
use crate::text::alphabet::anchors::BLOCK;
use crate::text::alphabet::words::interner::{Copies, Interner};
use crate::text::footprint::Footprint;
use crate::text::offsets::{Offsets, list_bytes};
use crate::text::tape::Tape;
use crate::{Error, ErrorKind, Result, Setting, message};

/// With more distinct gaps, those of another batch might not fit the interner's table.
const MOST_GAPS: u32 = 1 << 30;

/// Collects [`Gaps`]. The predictions depend on all of them, so they wait on a tape.
#[derive(Default)]
pub(in super::super) struct GapsBuilder {
    is_terms: bool,
    len: usize,
    distinct: Interner<Copies>,
    context: Context,
    tally: Tally,
    /// For each gap, its number times [`CLASSES`], plus the class of the word after it. For
    /// a note, its number times [`TERM_CONTEXTS`], plus its context.
    tape: Tape,
}

impl GapsBuilder {
    pub(in super::super) fn new(is_terms: bool) -> Self {
        Self { is_terms, ..Self::default() }
    }

    pub(in super::super) fn len(&self) -> usize {
        self.len
    }

    /// Fails unless the gaps of any batch can follow.
    pub(in super::super) fn check_room(&self) -> Result<()> {
        if self.distinct.len() <= MOST_GAPS {
            return Ok(());
        }
        let message = message!(
            "a shard has 2^30 distinct stretches between words"; "lower ", Setting::ShardSize
        );
        Err(Error::new(ErrorKind::Limit, message))
    }

    /// Appends the gap before a word that starts with `first_byte`; at the end of the text, zero.
    #[inline(always)]
    pub(in super::super) fn push(&mut self, gap: &[u8], first_byte: u8) -> Result<()> {
        let (gap, class) = (self.distinct.number(gap) as usize - 1, class_of(first_byte));
        self.tally.count(self.context.of_word(self.len, class), gap);
        self.len += 1;
        self.tape.push(gap * CLASSES + class)
    }

    /// Appends the note of a term with this `key`.
    #[inline(always)]
    pub(in super::super) fn push_note(&mut self, note: &[u8], key: &[u8]) -> Result<()> {
        let context = self.context.of_term(self.len, key);
        self.context.pass_note(note);
        let note = self.distinct.number(note) as usize - 1;
        self.tally.count(context, note);
        self.len += 1;
        self.tape.push(note * TERM_CONTEXTS + context)
    }

    pub(in super::super) fn footprint(&self) -> Footprint {
        let tables = self.distinct.heap_bytes() + self.tally.heap_bytes();
        let coding = Coding::new(&self.tally, self.len, self.is_terms);
        let (bits, blocks) = (coding.most_bits, self.len / BLOCK + 2);
        // The starts of the blocks are made in two steps, of about the same size.
        let coded = bits / 8 + 3 * list_bytes(blocks, bits as u64) + blocks;
        Footprint::copied(tables, tables + coded) + self.tape.footprint()
    }

    pub(in super::super) fn finish(self) -> Result<Gaps> {
        let Coding { predicted, by_rank, ranks, rice_width, rank_width, .. } =
            Coding::new(&self.tally, self.len, self.is_terms);
        drop(self.tally);
        let (mut tape, mut context) = (self.tape.reader(), Context::default());
        let (mut misses, mut starts, mut hits) = (BitWriter::default(), Offsets::default(), 0);
        for position in 0..self.len {
            if position % BLOCK == 0 {
                starts.push(misses.len() as u64);
                hits = 0;
            }
            let both = tape.next()?;
            let (gap, context) = match self.is_terms {
                true => (both / TERM_CONTEXTS, both & (predicted.len() - 1)),
                false => (both / CLASSES, context.of_word(position, both % CLASSES)),
            };
            if gap == predicted[context] {
                hits += 1;
                continue;
            }
            push_code(&mut misses, hits >> rice_width, hits as u64, rice_width);
            // The Golomb code has no zero, and leaves out the highest one of a value.
            let value = ranks[gap] + (1 << rank_width);
            let low_bits = bit_width(value) - 1;
            push_code(&mut misses, low_bits - rank_width, value, low_bits);
            hits = 0;
        }
        starts.push(misses.len() as u64);

        let strings = by_rank.iter().map(|&gap| self.distinct.get(gap + 1));
        let ends = strings.clone().scan(0, |end, string| {
            *end += string.len() as u64;
            Some(*end)
        });
        Ok(Gaps {
            bytes: strings.flatten().copied().collect::<Vec<_>>().into(),
            bounds: PackedInts::new(std::iter::once(0).chain(ends)),
            predictions: PackedInts::new(predicted.iter().map(|&gap| ranks[gap])),
            rice_width,
            misses: misses.finish(),
            block_starts: starts.try_finish()?,
            rank_width,
        })
    }
}

/// Appends `zeros` in unary and then the lowest `width` bits of `value`.
fn push_code(out: &mut BitWriter, zeros: usize, value: u64, width: usize) {
    out.push_field(1 << zeros, zeros + 1);
    out.push_field(value, width);
}

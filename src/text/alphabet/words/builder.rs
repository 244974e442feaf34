//! Making the codec of `words` from batches of text.

use std::ops::Range;

use super::WordCodec;
use super::dictionary::{Dictionary, DictionaryBuilder, Entry};
use super::gaps::GapsBuilder;
use super::interner::{InText, Interner};
use super::split::{for_each_word, space_len};
use crate::Result;
use crate::store::{Scratch, Stored};
use crate::text::alphabet::anchors::{Anchors, BLOCK};
use crate::text::alphabet::joined::pieces;
use crate::text::alphabet::symbols::Symbols;
use crate::text::alphabet::union::Union;
use crate::text::footprint::Footprint;
use crate::text::offsets::Offsets;

/// Collects a [`WordCodec`].
pub(in super::super) struct WordsBuilder {
    /// The words so far. Each batch makes it anew.
    dictionary: Dictionary,
    spacing: Spacing,
}

/// What lies between the words, and where.
#[derive(Default)]
struct Spacing {
    gaps: GapsBuilder,
    anchors: Offsets,
    /// Where the last token ends.
    offset: u64,
    /// The white space since then, which the next batch may add to.
    open_gap: Vec<u8>,
}

impl WordsBuilder {
    pub(in super::super) fn new() -> Self {
        Self { dictionary: DictionaryBuilder::default().finish(), spacing: Spacing::default() }
    }

    pub(in super::super) fn push(
        &mut self,
        text: Scratch<u8>,
        separators: &[u32],
        follows_separator: bool,
    ) -> Result<(Symbols, Union)> {
        // The symbols start as the numbers of the interner, and a separator stays zero.
        let mut symbols = Scratch::<i32>::zeroed(text.len())?;
        let (numbers, mut len) = (&mut *symbols, 0);
        let mut words = Interner::new(InText::new(&text));
        for piece in pieces(text.len(), separators) {
            len += usize::from(piece.start > 0);
            let piece = &text[piece];
            for_each_word(piece, |word| {
                numbers[len] = words.number(&piece[word]) as i32;
                len += 1;
            });
        }
        symbols.truncate(len);
        let order = words.sorted();

        let width = |&number: &i32| if number == 0 { 1 } else { words.get(number as u32).len() };
        let mut joined = DictionaryBuilder::default();
        let (spaced, union) = rayon::join(
            || self.spacing.push(&text, symbols.iter().map(width), follows_separator),
            || {
                let own = order.iter().map(|&number| Entry::of(words.get(number)));
                Union::new(self.dictionary.iter(), own, |word| joined.push(&word))
            },
        );
        spaced?;
        self.dictionary = joined.finish();
        drop(words);
        drop(text);
        let mut by_number = vec![0; order.len() + 1];
        (1..).zip(order).for_each(|(symbol, number)| by_number[number as usize] = symbol);
        Ok((Symbols::renumbered(symbols, by_number)?, union))
    }

    pub(in super::super) fn footprint(&self) -> Footprint {
        let Spacing { gaps, anchors, open_gap, .. } = &self.spacing;
        Footprint::kept(self.dictionary.stored_bytes())
            + Footprint::copied(open_gap.len(), open_gap.len())
            + gaps.footprint()
            + anchors.footprint()
    }

    pub(in super::super) fn finish(self) -> Result<WordCodec> {
        let Self { dictionary, mut spacing } = self;
        let len = spacing.gaps.len();
        spacing.close_gap(b"", 0, 0)?;
        let (gaps, anchors) = (spacing.gaps.finish()?, Anchors::new(spacing.anchors)?);
        Ok(WordCodec { len, dictionary, gaps, anchors })
    }
}

impl Spacing {
    /// Appends `text`, whose tokens have these `widths`.
    fn push(
        &mut self,
        text: &[u8],
        mut widths: impl Iterator<Item = usize>,
        follows_separator: bool,
    ) -> Result<()> {
        self.gaps.check_room()?;
        if follows_separator {
            self.close_gap(b"", 0, 1)?;
        }
        let mut start = 0;
        let mut gap_before = |width: usize| -> Range<usize> {
            let gap = start..start + space_len(&text[start..]);
            start = gap.end + width;
            gap
        };
        if let Some(width) = widths.next() {
            let gap = gap_before(width);
            self.close_gap(&text[gap.clone()], text[gap.end], width)?;
        }
        for width in widths {
            let gap = gap_before(width);
            self.push_token(&text[gap.clone()], text[gap.end], width)?;
        }
        self.open_gap.extend_from_slice(&text[start..]);
        Ok(())
    }

    /// As [`Self::push_token`], where the gap is the open one and then `rest`.
    fn close_gap(&mut self, rest: &[u8], first_byte: u8, width: usize) -> Result<()> {
        let mut gap = std::mem::take(&mut self.open_gap);
        gap.extend_from_slice(rest);
        self.push_token(&gap, first_byte, width)
    }

    /// Appends a gap and the token after it. The end of the text counts as a token of no bytes.
    #[inline(always)]
    fn push_token(&mut self, gap: &[u8], first_byte: u8, width: usize) -> Result<()> {
        if self.gaps.len().is_multiple_of(BLOCK) {
            self.anchors.push(self.offset);
        }
        self.offset += (gap.len() + width) as u64;
        self.gaps.push(gap, first_byte)
    }
}

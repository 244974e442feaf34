//! Making the codec of `words` or `terms` from batches of text.

use std::ops::Range;

use super::WordCodec;
use super::dictionary::{Dictionary, DictionaryBuilder, Entry};
use super::gaps::GapsBuilder;
use super::interner::{InText, Interner, Strings};
use super::split::{for_each_word, space_len};
use super::terms::spelling::NoteWriter;
use super::terms::{for_each_term, key};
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
    is_terms: bool,
}

/// What lies between the words, and where.
#[derive(Default)]
struct Spacing {
    gaps: GapsBuilder,
    anchors: Offsets,
    /// Where the last token ends.
    offset: u64,
    /// The gap since then, which the next batch may add to.
    open_gap: Vec<u8>,
    notes: NoteWriter,
}

impl WordsBuilder {
    pub(in super::super) fn new(is_terms: bool) -> Self {
        let spacing = Spacing { gaps: GapsBuilder::new(is_terms), ..Spacing::default() };
        Self { dictionary: DictionaryBuilder::default().finish(), spacing, is_terms }
    }

    pub(in super::super) fn push(
        &mut self,
        text: Scratch<u8>,
        separators: &[u32],
        follows_separator: bool,
    ) -> Result<(Symbols, Union)> {
        self.spacing.gaps.check_room()?;
        // The symbols start as the numbers of an interner, and a separator stays zero.
        let mut symbols = Scratch::<i32>::zeroed(text.len())?;
        let (order, union) = match self.is_terms {
            true => self.push_terms(&text, separators, follows_separator, &mut symbols)?,
            false => self.push_words(&text, separators, follows_separator, &mut symbols)?,
        };
        drop(text);
        let mut by_number = vec![0; order.len() + 1];
        (1..).zip(order).for_each(|(symbol, number)| by_number[number as usize] = symbol);
        Ok((Symbols::renumbered(symbols, by_number)?, union))
    }

    /// Numbers the words into `symbols`, and returns the numbers in the order of their words.
    fn push_words(
        &mut self,
        text: &[u8],
        separators: &[u32],
        follows_separator: bool,
        symbols: &mut Scratch<i32>,
    ) -> Result<(Vec<u32>, Union)> {
        let (numbers, mut len) = (&mut **symbols, 0);
        let mut words = Interner::new(InText::new(text));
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
        let (spaced, union) = rayon::join(
            || self.spacing.push(text, symbols.iter().map(width), follows_separator),
            || join(&mut self.dictionary, &words, &order),
        );
        spaced.map(|()| (order, union))
    }

    /// The same for the keys of terms. A key does not tell where its term lies, so the gaps are
    /// taken in the same pass.
    fn push_terms(
        &mut self,
        text: &[u8],
        separators: &[u32],
        follows_separator: bool,
        symbols: &mut Scratch<i32>,
    ) -> Result<(Vec<u32>, Union)> {
        let (numbers, mut len) = (&mut **symbols, 0);
        let (mut keys, mut room) = (Interner::default(), Vec::new());
        for piece in pieces(text.len(), separators) {
            len += usize::from(piece.start > 0);
            if piece.start > 0 || follows_separator {
                self.spacing.push_term(b"", &[0], &[0])?;
            }
            let (piece, mut end, mut pushed) = (&text[piece], 0, Ok(()));
            for_each_term(piece, |range| {
                let (gap, term) = (&piece[end..range.start], &piece[range.clone()]);
                let key = key(term, &mut room);
                numbers[len] = keys.number(key) as i32;
                (len, end) = (len + 1, range.end);
                if pushed.is_ok() {
                    pushed = self.spacing.push_term(gap, term, key);
                }
            });
            pushed?;
            self.spacing.open_gap.extend_from_slice(&piece[end..]);
        }
        symbols.truncate(len);
        // Its room is that of the longest gap, which no footprint counts.
        self.spacing.notes = NoteWriter::default();
        let order = keys.sorted();
        let union = join(&mut self.dictionary, &keys, &order);
        Ok((order, union))
    }

    pub(in super::super) fn footprint(&self) -> Footprint {
        let Spacing { gaps, anchors, open_gap, .. } = &self.spacing;
        Footprint::kept(self.dictionary.stored_bytes())
            + Footprint::copied(open_gap.len(), open_gap.len())
            + gaps.footprint()
            + anchors.footprint()
    }

    pub(in super::super) fn finish(self) -> Result<WordCodec> {
        let Self { dictionary, mut spacing, is_terms } = self;
        let len = spacing.gaps.len();
        match is_terms {
            true => spacing.push_term(b"", b"", b"")?,
            false => spacing.close_gap(b"", 0, 0)?,
        }
        let (gaps, anchors) = (spacing.gaps.finish()?, Anchors::new(spacing.anchors)?);
        Ok(WordCodec { len, dictionary, gaps, anchors, is_terms })
    }
}

/// Adds the `words` of a batch, whose numbers have this `order`, to `dictionary`.
fn join(dictionary: &mut Dictionary, words: &Interner<impl Strings>, order: &[u32]) -> Union {
    let own = order.iter().map(|&number| Entry::of(words.get(number)));
    let mut joined = DictionaryBuilder::default();
    let union = Union::new(dictionary.iter(), own, |word| joined.push(&word));
    *dictionary = joined.finish();
    union
}

impl Spacing {
    /// Appends `text`, whose tokens have these `widths`.
    fn push(
        &mut self,
        text: &[u8],
        mut widths: impl Iterator<Item = usize>,
        follows_separator: bool,
    ) -> Result<()> {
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
        self.advance(gap.len() + width);
        self.gaps.push(gap, first_byte)
    }

    /// Appends the open gap, the `rest` of it, and a `term` with this `key`.
    #[inline(always)]
    fn push_term(&mut self, rest: &[u8], term: &[u8], key: &[u8]) -> Result<()> {
        self.advance(self.open_gap.len() + rest.len() + term.len());
        if self.open_gap.is_empty() {
            return self.gaps.push_note(self.notes.note(rest, term, key), key);
        }
        let mut gap = std::mem::take(&mut self.open_gap);
        gap.extend_from_slice(rest);
        // It may be that of many batches, so it becomes the note without a copy.
        gap.splice(..0, self.notes.note(b"", term, key).iter().copied());
        self.gaps.push_note(&gap, key)
    }

    /// Passes the `bytes` of the next position.
    #[inline(always)]
    fn advance(&mut self, bytes: usize) {
        if self.gaps.len().is_multiple_of(BLOCK) {
            self.anchors.push(self.offset);
        }
        self.offset += bytes as u64;
    }
}

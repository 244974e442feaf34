//! The relation of documents to the words in them.

use crate::Result;
use crate::bits::{BitVector, Fingerprint};
use crate::fm::SEPARATOR;
use crate::sequence::Symbol;
use crate::store::{ensure, stored};
use crate::text::alphabet::Batch;
use crate::text::footprint::Footprint;
use crate::text::offsets::list_bytes;
use crate::text::tape::Tape;
use crate::tree::relation::{
    Holders, LIMIT, PackedLists, PlainLists, Relation, Renumbering, RowsSurvey,
};

/// A word in this many of a shard's documents has a row of its own, which is smaller and faster.
/// The rest, most of any vocabulary, are found through the string index.
const FREQUENT: u32 = 4;
/// What finishing takes for each word, each piece, and each pair of a piece and a rare word.
const BYTES_PER_WORD: usize = 10;
const BYTES_PER_PIECE: usize = 5;
const BYTES_PER_RARE_PAIR: usize = 24;

/// Which of a shard's pieces hold each of its words.
///
/// It is Barbay, He, Munro and Rao's binary relation, with pieces as objects and words as labels.
#[derive(Clone, Debug)]
pub(crate) struct WordRelation {
    numbers: Renumbering,
    relation: Relation<PackedLists>,
}

impl WordRelation {
    /// The pieces that hold a word.
    pub(crate) fn pieces_with(&self, symbol: u32) -> Holders<'_> {
        self.relation.holders(self.numbers.number(symbol))
    }

    /// Fails unless it has just the pairs of the whole text, within `memory` bytes.
    pub(super) fn audit(&self, met: PairsMet, memory: usize) -> Result<()> {
        ensure(self.numbers.is_sound(), "numbers of the words")?;
        self.relation.audit(met.piece + 1, met.alphabet_size, &met.pairs, memory)
    }
}

/// The pairs of a piece and a word in a text so far. It takes two bits a word of the alphabet.
pub(super) struct PairsMet {
    /// With the numbers that the relation gives the words.
    pairs: Fingerprint,
    alphabet_size: Symbol,
    piece: usize,
    /// A bit for each word that the piece has had, and which items of that are not zero.
    seen: Vec<u32>,
    used: Vec<u32>,
}

impl PairsMet {
    pub(super) fn new(alphabet_size: Symbol) -> Self {
        let seen = vec![0; alphabet_size.div_ceil(u32::BITS) as usize];
        Self { pairs: Fingerprint::default(), alphabet_size, piece: 0, seen, used: Vec::new() }
    }

    pub(super) fn add(&mut self, relation: &WordRelation, symbols: &[Symbol]) {
        for &symbol in symbols {
            let (item, bit) = (symbol / u32::BITS, 1 << (symbol % u32::BITS));
            let seen = &mut self.seen[item as usize];
            if symbol == SEPARATOR {
                self.piece += 1;
                self.used.drain(..).for_each(|item| self.seen[item as usize] = 0);
            } else if *seen & bit == 0 {
                self.used.extend((*seen == 0).then_some(item));
                *seen |= bit;
                self.pairs.insert(self.piece as u64, relation.numbers.number(symbol).into());
            }
        }
    }
}

/// Collects a [`WordRelation`].
///
/// The words of each piece wait on a tape, in the symbols of their batch. A piece that runs through
/// several batches has a list in each, of the words that are new to it.
#[derive(Default)]
pub(super) struct WordRelationBuilder {
    /// For each batch, its table of own symbols and then its lists, as [`push_list`] writes them.
    tape: Tape,
    batches: Vec<Lists>,
    separators: usize,
    /// For each symbol of the joined alphabet: the first batch that had it, how many pieces have
    /// it, and whether the last piece does.
    first_batches: Vec<u32>,
    counts: Vec<u32>,
    in_last_piece: Vec<bool>,
}

/// The lists of one batch.
struct Lists {
    count: usize,
    follows_separator: bool,
}

impl WordRelationBuilder {
    /// Appends a batch that has so many `separators` in its symbols.
    pub(super) fn push(&mut self, batch: &Batch, separators: usize) -> Result<()> {
        let &Batch { ref symbols, ref own, follows_separator, .. } = batch;
        renumber(&mut self.first_batches, batch, self.batches.len() as u32);
        renumber(&mut self.counts, batch, 0);
        renumber(&mut self.in_last_piece, batch, false);
        self.batches.push(Lists { count: separators + 1, follows_separator });
        self.separators += separators + usize::from(follows_separator);
        push_list(&mut self.tape, own[1..].iter().copied())?;

        if follows_separator {
            self.in_last_piece.fill(false);
        }
        // For each own symbol, the latest piece of the batch that had it, counted from 1.
        let was_seen = |&symbol: &Symbol| u32::from(self.in_last_piece[symbol as usize]);
        let mut last_seen_in: Vec<u32> = own.iter().map(was_seen).collect();
        let (mut piece, mut list) = (1, Vec::new());
        let mut end_piece = |list: &mut Vec<Symbol>| {
            list.sort_unstable();
            list.iter().for_each(|&it| self.counts[own[it as usize] as usize] += 1);
            push_list(&mut self.tape, list.drain(..))
        };
        let mut visit = |symbol: Symbol| {
            if symbol == SEPARATOR {
                piece += 1;
                return end_piece(&mut list);
            }
            if std::mem::replace(&mut last_seen_in[symbol as usize], piece) != piece {
                list.push(symbol);
            }
            Ok(())
        };
        if separators == 0 {
            // A lone piece has all the words of its batch.
            (1..own.len() as Symbol).try_for_each(visit)?;
        } else {
            (0..symbols.len()).try_for_each(|position| visit(symbols.get(position)))?;
            self.in_last_piece.fill(false);
        }
        end_piece(&mut list)?;
        for (&symbol, last) in own.iter().zip(last_seen_in) {
            self.in_last_piece[symbol as usize] = last == piece;
        }
        Ok(())
    }

    pub(super) fn footprint(&self) -> Footprint {
        let (words, pieces) = (self.counts.len(), self.separators + 1);
        let held = words * (2 * size_of::<u32>() + 1) + size_of_val(&self.batches[..]);
        let for_pairs = |&count: &u32| match count as usize {
            pairs if count < FREQUENT => BYTES_PER_RARE_PAIR * pairs,
            // A row in runs can take a bit more for each pair than it was thought to.
            pairs => RowsSurvey::BYTES_PER_ROW + list_bytes(pairs, 2 * pieces as u64),
        };
        let work = || {
            let pairs: usize = self.counts.iter().map(for_pairs).sum();
            pairs + BYTES_PER_WORD * words + BYTES_PER_PIECE * pieces
        };
        self.tape.footprint() + Footprint::copied(held, if self.is_wanted() { work() } else { 0 })
    }

    /// False for a shard of one piece, which has all of its words, and for too many pairs.
    fn is_wanted(&self) -> bool {
        let pairs = |end: u32| -> usize {
            self.counts.iter().filter(|&&count| count < end).map(|&count| count as usize).sum()
        };
        self.separators > 0 && pairs(FREQUENT) < LIMIT && pairs(u32::MAX) < BitVector::ONES_LIMIT
    }

    pub(super) fn finish(mut self) -> Result<Option<WordRelation>> {
        if !self.is_wanted() {
            return Ok(None);
        }
        // The separator is a label only where a word comes after it.
        let labels = if self.counts.len() > 1 { self.counts.len() } else { 0 };
        let numbers = Renumbering::new(&std::mem::take(&mut self.counts)[..labels], FREQUENT);
        let first_row = numbers.rare();
        let row_of = |number: &u32| number.checked_sub(first_row);
        let mut survey = RowsSurvey::new(labels - first_row as usize);
        self.for_each_list(&numbers, |list| survey.push(list.iter().filter_map(row_of)))?;
        let (mut rows, mut rare) = (survey.into_writer(), PlainLists::default());
        self.for_each_list(&numbers, |list| {
            rows.push(list.iter().filter_map(row_of));
            list.retain(|&number| number < first_row);
            list.sort_unstable();
            rare.begin();
            list.iter().for_each(|&number| rare.push(number));
        })?;
        drop(self);
        Ok(Some(WordRelation {
            relation: Relation::packed(&rare, first_row, rows.finish()),
            numbers,
        }))
    }

    /// Visits the `numbers` of the words of each piece.
    fn for_each_list(
        &self,
        numbers: &Renumbering,
        mut visit: impl FnMut(&mut Vec<u32>),
    ) -> Result<()> {
        let (mut tape, mut list, mut own) = (self.tape.reader(), Vec::new(), Vec::new());
        for (number, batch) in (0..).zip(&self.batches) {
            // The joined alphabet after this batch is that of the words known by then.
            let known = (0..).zip(&self.first_batches).filter(|&(_, &first)| first <= number);
            let mut known = known.map(|(symbol, _)| symbol).skip(1);
            own.clear();
            while let step @ 1.. = tape.next()? {
                own.extend(known.nth(step - 1).map(|symbol| numbers.number(symbol)));
            }
            for index in 0..batch.count {
                if index > 0 || batch.follows_separator {
                    visit(&mut list);
                    list.clear();
                }
                let mut symbol = 0;
                while let step @ 1.. = tape.next()? {
                    symbol += step;
                    list.push(own[symbol - 1]);
                }
            }
        }
        visit(&mut list);
        Ok(())
    }
}

/// Moves the item of each earlier symbol to its symbol after `batch`. The new symbols get `new`.
fn renumber<T: Copy>(items: &mut Vec<T>, batch: &Batch, new: T) {
    items.resize(batch.alphabet_size as usize, new);
    // No symbol moves down, so from the top nothing is overwritten before it has moved.
    for (old, &symbol) in batch.earlier.iter().enumerate().rev() {
        items[symbol as usize] = std::mem::replace(&mut items[old], new);
    }
}

/// Appends the steps between increasing symbols, the first from the separator, and a zero.
fn push_list(tape: &mut Tape, symbols: impl Iterator<Item = Symbol>) -> Result<()> {
    let mut last = SEPARATOR;
    for symbol in symbols {
        tape.push((symbol - last) as usize)?;
        last = symbol;
    }
    tape.push(0)
}

stored!(WordRelation { numbers, relation });

//! The relation of documents to the words in them.

use crate::Result;
use crate::fm::SEPARATOR;
use crate::sequence::Symbol;
use crate::store::stored;
use crate::text::alphabet::Batch;
use crate::text::footprint::Footprint;
use crate::text::tape::Tape;
use crate::tree::relation::{Holders, LIMIT, PackedLists, PlainLists, Relation, Renumbering};

/// A word in this many of a shard's documents has a row of its own, which is smaller and faster.
/// The rest, most of any vocabulary, are found through the string index.
const FREQUENT: u32 = 4;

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
}

/// Collects a [`WordRelation`].
///
/// The words of each piece wait on a tape, in the symbols of their batch. A piece that runs through
/// several batches has a list in each.
#[derive(Default)]
pub(super) struct WordRelationBuilder {
    /// For each batch, the steps of its table of own symbols, and then of each of its lists. A zero
    /// ends each of those.
    tape: Tape,
    batches: Vec<Lists>,
    /// For each symbol of the joined alphabet, the first batch that had it.
    first_batches: Vec<u32>,
    separators: usize,
    /// The items of all lists.
    listed: usize,
}

/// The lists of one batch.
struct Lists {
    count: usize,
    follows_separator: bool,
}

impl WordRelationBuilder {
    /// Appends a batch that has so many `separators` in its symbols.
    pub(super) fn push(&mut self, batch: &Batch, separators: usize) -> Result<()> {
        let Batch { symbols, own, earlier, follows_separator, .. } = batch;
        let mut first_batches = vec![self.batches.len() as u32; batch.alphabet_size as usize];
        for (&symbol, &first) in earlier.iter().zip(&self.first_batches) {
            first_batches[symbol as usize] = first;
        }
        self.first_batches = first_batches;
        self.batches.push(Lists { count: separators + 1, follows_separator: *follows_separator });
        self.separators += separators + usize::from(*follows_separator);
        push_list(&mut self.tape, own[1..].iter().copied())?;
        if separators == 0 {
            self.listed += own.len() - 1;
            return push_list(&mut self.tape, 1..own.len() as Symbol);
        }
        // For each word, the latest piece that had it, counted from 1.
        let (mut last_seen_in, mut piece, mut list) = (vec![0u32; own.len()], 1, Vec::new());
        for symbol in (0..symbols.len()).map(|position| symbols.get(position)).chain([SEPARATOR]) {
            if symbol == SEPARATOR {
                list.sort_unstable();
                self.listed += list.len();
                push_list(&mut self.tape, list.drain(..))?;
                piece += 1;
            } else if last_seen_in[symbol as usize] != piece {
                last_seen_in[symbol as usize] = piece;
                list.push(symbol);
            }
        }
        Ok(())
    }

    pub(super) fn footprint(&self) -> Footprint {
        let held = size_of_val(&self.first_batches[..]) + size_of_val(&self.batches[..]);
        let work = 12 * self.listed + 64 * self.first_batches.len() + 4 * self.separators;
        self.tape.footprint() + Footprint::copied(held, work)
    }

    /// `None` for a shard of one piece, which has all of its words, and for too many pairs.
    pub(super) fn finish(self) -> Result<Option<WordRelation>> {
        if self.separators == 0 {
            return Ok(None);
        }
        let (mut lists, mut pairs) = (PlainLists::default(), 0);
        self.for_each_list(|list| {
            pairs += list.len();
            if pairs < LIMIT {
                lists.begin();
                list.iter().for_each(|&symbol| lists.push(symbol));
            }
        })?;
        drop(self);
        if pairs >= LIMIT {
            return Ok(None);
        }
        let numbers = lists.put_frequent_last(FREQUENT);
        Ok(Some(WordRelation { relation: Relation::packed(&lists, numbers.rare()), numbers }))
    }

    /// Visits the words of each piece, as increasing symbols of the whole shard.
    fn for_each_list(&self, mut visit: impl FnMut(&[Symbol])) -> Result<()> {
        let (mut tape, mut list, mut own) = (self.tape.reader(), Vec::new(), Vec::new());
        for (number, batch) in (0..).zip(&self.batches) {
            // The joined alphabet after this batch is that of the words known by then.
            let known = (0..).zip(&self.first_batches).filter(|&(_, &first)| first <= number);
            let mut known = known.map(|(symbol, _)| symbol).skip(1);
            own.clear();
            while let step @ 1.. = tape.next()? {
                own.extend(known.nth(step - 1));
            }
            for index in 0..batch.count {
                if index > 0 || batch.follows_separator {
                    visit(&list);
                    list.clear();
                }
                let (goes_on, mut symbol) = (!list.is_empty(), 0);
                while let step @ 1.. = tape.next()? {
                    symbol += step;
                    list.push(own[symbol - 1]);
                }
                if goes_on {
                    // The stable sort only has to merge two runs.
                    list.sort();
                    list.dedup();
                }
            }
        }
        visit(&list);
        Ok(())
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

//! The relation of documents to the words in them.

use crate::Result;
use crate::fm::SEPARATOR;
use crate::store::stored;
use crate::text::alphabet::Symbols;
use crate::tree::relation::{Holders, PackedLists, PlainLists, Relation, Renumbering};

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
    /// Called for `words` only. `None` for a shard of one piece, which has all of its words.
    pub(super) fn new(
        symbols: &Symbols,
        alphabet_size: u32,
        pieces: usize,
    ) -> Result<Option<Self>> {
        if pieces < 2 {
            return Ok(None);
        }
        let mut lists = PlainLists::default();
        // For each word, the latest piece that had it, counted from 1.
        let mut last_seen_in = vec![0; alphabet_size as usize];
        lists.begin();
        for symbol in (0..symbols.len()).map(|position| symbols.get(position)) {
            let piece = lists.objects() as u32;
            if symbol == SEPARATOR {
                lists.begin();
            } else if last_seen_in[symbol as usize] != piece {
                last_seen_in[symbol as usize] = piece;
                lists.push(symbol);
            }
        }
        drop(last_seen_in);
        let numbers = lists.put_frequent_last(FREQUENT);
        Ok(Some(Self { relation: Relation::packed(&lists, numbers.rare()), numbers }))
    }

    /// The pieces that hold a word.
    pub(crate) fn pieces_with(&self, symbol: u32) -> Holders<'_> {
        self.relation.holders(self.numbers.number(symbol))
    }
}

stored!(WordRelation { numbers, relation });

//! Patterns as classes. A *query* is one strand of one pattern.

use super::bases;
use super::keys::{Class, Keys};
use super::spellings::Spellings;
use crate::Alphabet;
use crate::query::Searcher;
use crate::query::fold::cases::letters;

/// One strand of one pattern, with a class for each of its symbols.
pub(super) struct Query {
    pub(super) classes: Vec<Class>,
    /// Present only if the classes accept more than the pattern does. `spellings` says when.
    pub(super) spellings: Option<Spellings>,
}

/// The queries of some patterns: each pattern as it is, and then its other strand if that is
/// searched too.
pub(super) struct Queries {
    pub(super) keys: Keys,
    pub(super) all: Vec<Query>,
    /// The queries of one pattern: 1 or 2.
    pub(super) strands: usize,
}

impl Queries {
    pub(super) fn new(searcher: &Searcher<'_>, patterns: &[&[u8]]) -> Self {
        let (alphabet, ignore_case) = (searcher.index.alphabet(), searcher.ignore_case);
        let keys = Keys::new(alphabet, ignore_case);
        let mut reader = Reader { keys, iupac: searcher.iupac, of_byte: [None; 256] };
        let mut query = |pattern: &[u8]| {
            if ignore_case && alphabet == Alphabet::Bytes && !pattern.is_ascii() {
                return reader.bytes_in_any_case(pattern);
            }
            let mut classes = Vec::with_capacity(pattern.len());
            alphabet.for_each_key(pattern, |_, key| classes.push(reader.class(key)));
            Query { classes, spellings: None }
        };
        let (mut all, mut other) = (Vec::new(), Vec::new());
        for pattern in patterns {
            all.push(query(pattern));
            if searcher.both_strands {
                other.clear();
                bases::add_other_strand(pattern, &mut other);
                all.push(query(&other));
            }
        }
        Self { keys: reader.keys, all, strands: 1 + usize::from(searcher.both_strands) }
    }

    /// The query of the pattern as it was given. Its other strand is as long.
    pub(super) fn forward(&self, pattern: usize) -> &Query {
        &self.all[pattern * self.strands]
    }

    /// The numbers of a pattern's queries.
    pub(super) fn of(&self, pattern: usize) -> std::ops::Range<usize> {
        pattern * self.strands..(pattern + 1) * self.strands
    }
}

/// Turns the tokens of patterns into classes.
struct Reader {
    keys: Keys,
    iupac: bool,
    /// The classes of the single bytes that were met so far.
    of_byte: [Option<Class>; 256],
}

impl Reader {
    #[inline]
    fn class(&mut self, token: &[u8]) -> Class {
        let &[byte] = token else { return self.keys.add(token) };
        *self.of_byte[usize::from(byte)].get_or_insert_with(|| match self.iupac {
            true => self.keys.add_any_of(&bases::bases_of(byte)),
            false => self.keys.add(token),
        })
    }

    /// Each byte of a character accepts the byte at that offset of each case that is as long.
    fn bytes_in_any_case(&mut self, pattern: &[u8]) -> Query {
        let (mut classes, mut characters, mut accepts_more) = (Vec::new(), Vec::new(), false);
        for letter in letters(pattern) {
            let mut cases = letter.spellings();
            cases.retain(|case| case.len() == letter.len());
            if letter.len() == 1 {
                classes.push(self.class(&cases[0]));
            } else {
                // The strings of bytes that the classes accept, of which only some may be cases.
                let mut mixes = 1;
                for offset in 0..letter.len() {
                    let bytes: Vec<u8> = cases.iter().map(|case| case[offset]).collect();
                    let class = self.keys.add_any_of(&bytes);
                    mixes *= self.keys.members(&class).len();
                    classes.push(class);
                }
                accepts_more |= mixes > cases.len();
            }
            let spell = |case: &Vec<u8>| case.iter().map(|&byte| self.class(&[byte])).collect();
            characters.push(cases.iter().map(spell).collect());
        }
        Query { classes, spellings: accepts_more.then_some(Spellings { characters }) }
    }
}

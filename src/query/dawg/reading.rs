//! Reading a text that is to be compared with an index.

use crate::fm::RowCount;
use crate::{Alphabet, Error, ErrorKind, Index, message, reverse_complement};

/// An index of bases holds nucleotides, and not amino acids, if this share of its symbols are.
const LEAST_NUCLEOTIDE_SHARE: f64 = 0.9;

/// The base that stands for one that is not known. It matches nothing, not even itself.
pub(in crate::query) const UNKNOWN_BASE: u8 = b'N';

/// How the records that are compared with an index of DNA or RNA pair their bases.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::query) struct Nucleotides {
    /// The base that pairs with `A`, and the one that takes its place in the other kind.
    partner: u8,
    foreign: u8,
}

impl Nucleotides {
    /// Turns `bases`, in upper case, into their other strand.
    pub(in crate::query) fn reverse_complement(self, bases: &mut [u8]) {
        // A base that the index does not use matches on neither strand.
        bases.iter_mut().filter(|it| **it == self.foreign).for_each(|it| *it = UNKNOWN_BASE);
        reverse_complement(bases);
        bases.iter_mut().filter(|it| **it == self.foreign).for_each(|it| *it = self.partner);
    }
}

impl Index {
    /// Whether `other` would give every pattern and record the same form and strands as this does.
    #[doc(hidden)]
    pub fn reads_queries_like(&self, other: &Self) -> bool {
        self.text_form() == other.text_form() && self.nucleotides() == other.nucleotides()
    }

    /// None unless the index holds DNA or RNA, with a symbol for each base.
    pub(in crate::query) fn nucleotides(&self) -> Option<Nucleotides> {
        if !self.is_bases() || !matches!(self.alphabet(), Alphabet::Bytes | Alphabet::Chars) {
            return None;
        }
        let count = |base: u8| -> usize {
            self.shards().iter().map(|shard| shard.step(shard.start(), &[base]).len()).sum()
        };
        let counts @ [.., thymine, uracil] = b"NACGTU".map(count);
        let symbols = self.symbol_count();
        let (partner, foreign) = if uracil > thymine { (b'U', b'T') } else { (b'T', b'U') };
        (counts.iter().sum::<usize>() as f64 >= LEAST_NUCLEOTIDE_SHARE * symbols as f64)
            .then_some(Nucleotides { partner, foreign })
    }
}

/// The error for a text whose length is no multiple of an id's.
pub(in crate::query) fn partial_id(alphabet: Alphabet) -> Error {
    let (name, unit) = (alphabet.name(), alphabet.unit_bytes());
    Error::new(ErrorKind::Input, message!("it ends inside a {name} id"; "give {unit} bytes an id"))
}

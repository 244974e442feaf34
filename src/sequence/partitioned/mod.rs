//! Alphabet partitioning: frequent symbols in [`Blocks`], and the long tail in another structure.
//!
//! The *head* has a byte for every row. The most frequent symbols have a byte of their own.
//! The next most frequent form *classes*, which have a byte each; the *members* sequence tells the
//! symbols of a class apart. One last byte stands for every *rare* symbol, and the *tail* tells
//! those apart. Members and tail are in the order of the head's extended rank, so one step in the
//! head gives the row there.
//!
//! Each of the three *parts* gives extended ranks of its own. All occurrences of a symbol end up
//! in one part and keep their order, so one number for each symbol, its *shift*, turns those into
//! the extended ranks of the whole.

mod build;
mod matrix;
mod narrow_symbols;
mod shape;
mod steps;
mod unpack;

use super::blocks::Blocks;
use super::query::Query;
use super::{ShortRow, Steps, Symbol};
use crate::bits::BitVector;
use crate::store::{Slice, Stored, ensure, stored};
pub(super) use matrix::Matrix;
pub(super) use shape::{Shape, has_long_tail};

/// A sequence over any alphabet, at about the speed of [`Blocks`] if its symbols are skewed.
///
/// A symbol that is not rare has a *code*: its frequency rank. Those below `direct` are bytes of
/// the head, and the others fill the classes in order.
///
/// Space: that of the three parts, 14 bytes a code and a bit for each symbol of the alphabet. A
/// query is one of the head, and for a symbol that is not direct one of the members or the tail.
#[derive(Clone, Debug)]
pub(crate) struct Partitioned<T> {
    head: Blocks,
    members: Blocks,
    tail: Option<T>,
    /// How many symbols have a byte of their own in the head.
    direct: u32,
    /// A class has 2^this symbols.
    class_bits: u32,
    /// Which symbols have a code.
    is_coded: BitVector,
    /// The codes, in symbol order.
    codes: Slice<u16>,
    /// For each coded symbol in order, and one more, the occurrences of the coded ones before it.
    coded_before: Slice<u32>,
    /// For each code, the two fields of its [`Meaning`].
    meanings: Slice<[u32; 2]>,
}

/// The part in which a symbol is told from all others.
#[derive(Clone, Copy)]
enum Home {
    Head {
        code: u32,
    },
    Members {
        code: u32,
    },
    /// `rare` is the symbol's number among the rare ones, which is what the tail holds.
    Tail {
        rare: Symbol,
        shift: ShortRow,
    },
}

/// What turns an answer of a part into one of the whole: the true symbol, and its shift.
#[derive(Clone, Copy, Default)]
struct Meaning {
    symbol: Symbol,
    shift: ShortRow,
}

impl Meaning {
    /// The answer in the whole, from that in the symbol's part.
    #[inline(always)]
    fn answer<Q: Query>(self, found: Q) -> Q {
        found.moved(self.symbol, self.shift)
    }
}

/// The head's extended ranks that stand for row 0 of the members, and for that of the tail.
#[derive(Clone, Copy)]
struct Starts {
    members: ShortRow,
    tail: ShortRow,
}

impl<T: Steps> Partitioned<T> {
    pub(crate) fn tail(&self) -> Option<&T> {
        self.tail.as_ref()
    }

    /// The head's byte for rare symbols. It is past the head's alphabet if there are none.
    #[inline(always)]
    fn rare_byte(&self) -> u32 {
        self.head.alphabet_size().wrapping_sub(u32::from(self.tail.is_some()))
    }

    fn starts(&self) -> Starts {
        let members = self.head.smaller(self.direct) as ShortRow;
        Starts { members, tail: self.head.smaller(self.rare_byte()) as ShortRow }
    }

    #[inline(always)]
    fn home(&self, symbol: Symbol) -> Home {
        // How many smaller symbols have a code. Without a tail all have, which saves a rank.
        let mut coded = symbol as usize;
        if self.tail.is_some() || coded >= self.codes.len() {
            coded = self.is_coded.rank1(coded);
            if !self.is_coded.get(symbol as usize) {
                let shift = self.coded_before.at(coded);
                return Home::Tail { rare: symbol - coded as Symbol, shift };
            }
        }
        let code = u32::from(self.codes.at(coded));
        if code < self.direct { Home::Head { code } } else { Home::Members { code } }
    }

    /// The head's byte and the members' byte of a code that is not direct.
    #[inline(always)]
    fn split(&self, code: u32) -> (u32, u32) {
        let member = code - self.direct;
        (self.direct + (member >> self.class_bits), member % (1 << self.class_bits))
    }

    /// The meaning of a code.
    #[inline(always)]
    fn meaning(&self, code: u32) -> Meaning {
        let [symbol, shift] = self.meanings.at(code as usize);
        Meaning { symbol, shift }
    }

    /// The meaning of a member of the class with this byte.
    #[inline(always)]
    fn member_meaning(&self, byte: u32, member: u32) -> Meaning {
        self.meaning(self.direct + ((byte - self.direct) << self.class_bits) + member)
    }

    /// The meaning of a symbol of the tail. The tail is in symbol order, so its extended ranks lack
    /// only the smaller symbols that have a code.
    #[inline(always)]
    fn rare_meaning(&self, rare: Symbol) -> Meaning {
        let symbol = self.is_coded.select0(rare as usize);
        let coded = symbol.wrapping_sub(rare as usize);
        Meaning { symbol: symbol as Symbol, shift: self.coded_before.at(coded) }
    }
}

stored! {
    Partitioned<T: Stored> {
        head, members, tail,
        direct <= Blocks::MAX_ALPHABET as usize, class_bits <= u8::BITS as usize,
        is_coded, codes, coded_before, meanings
    }
    ensure(is_coded.len() <= super::MAX_LEN, "alphabet size")?;
}

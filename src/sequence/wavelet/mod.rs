//! The r-ary wavelet tree of Ferragina, Manzini, Mäkinen and Navarro.

mod binomial;
mod digits;
mod tree;

use super::interface::check;
use super::{Access, Plain, Row, RowCount, Sequence, Steps, Walk};
use crate::Result;
use crate::store::Stored;
pub(crate) use digits::Digits;
pub(crate) use tree::Tree;

/// A string in its zero-order entropy: Theorem 2 of Ferragina, Manzini, Mäkinen and Navarro,
/// *Succinct Representation of Sequences*, with r = 4. [`Sequence`] has an example.
///
/// The tree has `log σ / 2` levels. Each costs 0.4 bits a symbol on top of the entropy, and two
/// cache misses a query. The nodes take about `4/3 σ log n` bits.
///
/// It departs from the paper in two ways. Blocks are decoded by arithmetic and not by tables, so
/// that they can be long. Select searches the partial sums of rank, in O(log n) time a level.
#[derive(Clone, Debug)]
pub struct WaveletTree(Tree<Digits>);

impl WaveletTree {
    /// Compresses `symbols`.
    ///
    /// # Errors
    ///
    /// For the strings that [`CompressedStore::new`](super::CompressedStore::new) refuses.
    pub fn new(symbols: &[u32], alphabet_size: u32) -> Result<Self> {
        check(&Plain { symbols, alphabet_size })?;
        Ok(Self(Tree::new(symbols, alphabet_size)))
    }

    /// How many symbols of the whole string are smaller than `symbol`, plus its rank at `end`, in
    /// one descent. Over a BWT it is the LF mapping.
    pub fn extended_rank(&self, symbol: u32, end: usize) -> usize {
        self.0.descend(symbol, end) as usize
    }

    /// The bytes that the tree takes.
    pub fn size_in_bytes(&self) -> usize {
        self.0.stored_bytes()
    }
}

impl Access for WaveletTree {
    fn len(&self) -> usize {
        self.0.len()
    }

    fn alphabet_size(&self) -> u32 {
        self.0.alphabet_size()
    }

    fn access(&self, position: usize) -> u32 {
        let mut walk = [Walk::at(position as Row)];
        self.0.advance(&mut walk);
        walk[0].symbol
    }
}

impl Sequence for WaveletTree {
    fn rank(&self, symbol: u32, end: usize) -> usize {
        self.0.follow(&[symbol], 0..end.min(self.len()) as Row).len()
    }

    fn select(&self, symbol: u32, rank: usize) -> Option<usize> {
        self.0.select(symbol, rank).map(|row| row as usize)
    }
}

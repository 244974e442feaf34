//! The two encodings that only files of format 1 have. No build chooses them, and only
//! `verify --deep` makes them.

use super::blocks::Blocks;
use super::partitioned::{Partitioned, Shape};
use super::wavelet::Tree;
use super::{CompressedStore, Gor, GorOptions};
use crate::Result;
use crate::bits::Form;

/// A partitioned alphabet whose rare symbols are in a wavelet tree.
pub(super) type BlocksAndTree = Partitioned<Tree<Blocks>>;
/// The bits of a digit of that tree.
const DIGIT_BITS: usize = 5;

pub(super) fn blocks_and_tree(symbols: &[u32], alphabet_size: u32) -> Result<BlocksAndTree> {
    let tree = |rare: &[u32], size| Ok(Tree::new(rare, size, DIGIT_BITS, Blocks::new));
    Partitioned::new(Shape::WIDE, symbols, alphabet_size, tree)
}

pub(super) fn plain_gor(
    symbols: &[u32],
    alphabet_size: u32,
    options: GorOptions,
) -> Result<Gor<CompressedStore>> {
    Gor::compress(Form::Plain, symbols, alphabet_size, options)
}

//! Ordinal trees as balanced parentheses.
//!
//! A depth-first walk writes `(` when it enters a node and `)` when it leaves it. Every question
//! about the tree becomes a search for the position where the *excess*, the opening parentheses so
//! far less the closing ones, has some value. This is a root with two leaves:
//!
//! ```text
//! parenthesis    (   (   )   (   )   )
//! position     0   1   2   3   4   5   6
//! excess       0   1   2   1   2   1   0
//! ```
//!
//! A parenthesis is known by the position before it, so the excess at a node is its depth. The
//! node ends where the excess is next as low, and its parent starts where it last was one lower.
//!
//! | file | job |
//! |---|---|
//! | `scan` | Searches by excess inside one block of parentheses. |
//! | `directory` | Finds the block. |
//! | `sequence` | Puts those two together. |
//! | `leaves` | Ranks and selects the leaves. |
//! | `navigate` | Turns each question about a node into such searches. |
//! | `inner` | Passes over the inner nodes, for the suffix-link tree. |

mod directory;
mod inner;
mod leaves;
mod navigate;
mod scan;
mod sequence;
#[cfg(test)]
mod tests;

use std::ops::Range;

use crate::bits::{BitArray, BitVector, BitWriter};
use crate::store::{Stored, ensure, stored};
use crate::{Error, ErrorKind, Result};
use leaves::Leaves;
pub(crate) use sequence::Parentheses;

/// A node of an [`OrdinalTree`]. Nodes compare in pre-order.
///
/// Given to another tree than its own, a node yields meaningless answers, but no panic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(
    /// The position of its opening parenthesis.
    pub(crate) usize,
);

/// A rooted tree with ordered children, in about 2.45 bits a node.
///
/// It is the balanced-parentheses encoding with every operation of Table I in Lu and Yeh,
/// "Balanced parentheses strike back" (2008). It departs from the paper in its directories: a
/// range min-max tree over blocks of 512 parentheses stands in for the constant-time tables. So
/// [`depth`](Self::depth), [`pre_order_rank`](Self::pre_order_rank) and
/// [`leaf_rank`](Self::leaf_rank) take constant time and the rest O(log n), whatever the degree
/// or the depth. Every rank counts from 0.
///
/// The parentheses take 2 bits a node. The rest is three directories over them: one for rank and
/// select, one for the excess, and one for the leaves. A search that ends within 64 parentheses,
/// as most do, reads no directory. A longer one reads up to 16 cells at each level of the second.
///
/// ```
/// use sidx::tree::OrdinalTree;
///
/// let tree = OrdinalTree::new("((()())())".bytes().map(|byte| byte == b'('))?;
/// let (first, last) = (tree.leaf_select(0).unwrap(), tree.leaf_select(2).unwrap());
/// assert_eq!(tree.lowest_common_ancestor(first, last), tree.root());
/// assert_eq!(tree.distance(first, last), 3);
/// assert_eq!(tree.degree(tree.root()), 2);
/// # Ok::<(), sidx::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct OrdinalTree {
    parentheses: Parentheses,
    leaves: Leaves,
}

impl OrdinalTree {
    /// The tree whose depth-first walk is `parentheses`: true enters a node and false leaves it.
    ///
    /// Fails unless they are balanced, have one root, and make fewer than 2^32 nodes.
    pub fn new(parentheses: impl IntoIterator<Item = bool>) -> Result<Self> {
        let invalid = |cause: String| {
            Error::new(ErrorKind::Input, format!("{cause}; give the parentheses of one tree"))
        };
        let (mut bits, mut depth) = (BitWriter::default(), 0_usize);
        for opens in parentheses {
            if depth == 0 && (bits.len() > 0 || !opens) {
                return Err(invalid(format!("parenthesis {} is outside the root", bits.len())));
            }
            if bits.len() == 2 * u32::MAX as usize {
                return Err(Error::new(ErrorKind::Limit, "a tree must have under 2^32 nodes"));
            }
            depth = if opens { depth + 1 } else { depth - 1 };
            bits.push(opens);
        }
        match (bits.len(), depth) {
            (0, _) => Err(invalid("there is no root".into())),
            (_, 0) => Ok(Self::from_bits(bits.finish())),
            _ => Err(invalid("the root is never closed".into())),
        }
    }

    /// As [`Self::new`], without its checks.
    pub(crate) fn from_bits(bits: BitArray) -> Self {
        Self { leaves: Leaves::new(&bits), parentheses: Parentheses::new(bits) }
    }

    #[inline(always)]
    pub(crate) fn parentheses(&self) -> &Parentheses {
        &self.parentheses
    }

    #[inline(always)]
    fn bits(&self) -> &BitVector {
        self.parentheses.bits()
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.bits().ones()
    }

    /// The number of leaves.
    pub fn leaf_count(&self) -> usize {
        self.leaves.len()
    }

    /// The bytes that the tree takes, directories included.
    pub fn size_in_bytes(&self) -> usize {
        self.stored_bytes()
    }

    /// The root.
    pub fn root(&self) -> Node {
        Node(0)
    }

    /// The number of leaves that open before `position`.
    #[inline(always)]
    fn leaves_before(&self, position: usize) -> usize {
        self.leaves.rank(self.bits().bits(), position)
    }

    /// The ranks of the leaves that open in `positions`.
    #[inline(always)]
    fn leaves_within(&self, positions: Range<usize>) -> Range<usize> {
        self.leaves_before(positions.start)..self.leaves_before(positions.end)
    }
}

stored! {
    OrdinalTree { parentheses, leaves }
    ensure((1..=parentheses.bits().ones()).contains(&leaves.len()), "number of leaves")?;
}

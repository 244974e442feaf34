//! The choice among the structures that can hold a BWT.

use super::Steps;
use super::blocks::Blocks;
use super::partitioned::Partitioned;
use super::wavelet::Tree;
use crate::Result;
use crate::store::{Decoder, Encoder, Stored};

/// The rank/select structure of an index. Answers never depend on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// `Blocks` for a small alphabet, and a partitioned alphabet for a large one.
    #[default]
    Auto,
    /// Short blocks, each coded to its own entropy.
    Blocks,
    /// The Grossi-Orlandi-Raman index over a compressed store.
    Gor,
    /// An r-ary wavelet tree in zero-order entropy.
    Wavelet,
}

/// A sequence in whichever structure its layout chose.
#[derive(Clone, Debug)]
pub(crate) enum AnySequence {
    Blocks(Blocks),
    Levels(Box<Partitioned<Tree<Blocks>>>),
}

impl AnySequence {
    /// `probes` is the Grossi-Orlandi-Raman trade-off parameter, if the user chose one.
    pub(crate) fn new(
        symbols: &[u32],
        alphabet_size: u32,
        layout: Layout,
        _probes: Option<u32>,
    ) -> Result<Self> {
        match layout {
            Layout::Auto | Layout::Blocks if alphabet_size <= Blocks::MAX_ALPHABET => {
                Ok(Self::Blocks(Blocks::new(symbols, alphabet_size)))
            }
            _ => Ok(Self::Levels(Box::new(Partitioned::new(
                symbols,
                alphabet_size,
                |rare, size| Tree::new(rare, size, 6, Blocks::new),
            )))),
        }
    }

    #[inline]
    pub(crate) fn steps(&self) -> &(dyn Steps + Sync) {
        match self {
            Self::Blocks(blocks) => blocks,
            Self::Levels(levels) => &**levels,
        }
    }

    /// The structure's name, as `info` prints it.
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Blocks(_) | Self::Levels(_) => "blocks",
        }
    }

    /// The layout and probes that build this structure again.
    pub(crate) fn options(&self) -> (Layout, Option<u32>) {
        (Layout::Auto, None)
    }

    /// The name and the stored bytes of each part, where the structure has several.
    pub(crate) fn parts(&self) -> Vec<(&'static str, usize)> {
        Vec::new()
    }
}

impl Stored for AnySequence {
    fn write(&self, out: &mut Encoder) {
        match self {
            Self::Blocks(blocks) => {
                out.number(0);
                out.put(blocks);
            }
            Self::Levels(levels) => {
                out.number(1);
                out.put(&**levels);
            }
        }
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        Ok(match input.number_up_to(1)? {
            0 => Self::Blocks(input.get()?),
            _ => Self::Levels(Box::new(input.get()?)),
        })
    }
}

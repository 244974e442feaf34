//! What a user can ask for, and which encoding of the BWT that leads to.

use super::blocks::Blocks;
use super::letters::Letters;
use crate::Result;
use crate::store::too_new;

/// The rank/select structure of an index. Answers never depend on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// `Blocks` for a small alphabet. For a large one, `Blocks` for the frequent symbols and `Gor`
    /// for the rare. `Runs` for a shard where that is clearly smaller.
    #[default]
    Auto,
    /// Short blocks, each coded to its own entropy; several levels of them for a large alphabet.
    /// For four letters, as in DNA, a block is one cache line.
    Blocks,
    /// The Grossi-Orlandi-Raman index over a compressed store.
    Gor,
    /// An r-ary wavelet tree in zero-order entropy.
    Wavelet,
    /// The runs of the BWT, with samples at their boundaries: the smallest for repetitive text.
    Runs,
    /// `Gor` in the paper's variant (b), which is smaller and slower.
    GorB,
}

impl Layout {
    /// The layouts, by their number in a file.
    pub(super) const ALL: [Self; 6] =
        [Self::Auto, Self::Blocks, Self::Gor, Self::Wavelet, Self::Runs, Self::GorB];
}

/// One exact way to turn a sequence into bytes. Its number is the *tag* that a file holds.
///
/// `verify --deep` encodes a sequence again by its tag and compares the bytes. So the bytes of an
/// encoding never change once it is released, and an improvement is a new encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Blocks = 0,
    BlocksAndGor = 1,
    BlocksAndTree = 2,
    Gor = 3,
    Wavelet = 4,
    Letters = 5,
    Runs = 6,
    GorB = 7,
}

impl Encoding {
    const ALL: &[Self] = &[
        Self::Blocks,
        Self::BlocksAndGor,
        Self::BlocksAndTree,
        Self::Gor,
        Self::Wavelet,
        Self::Letters,
        Self::Runs,
        Self::GorB,
    ];

    pub(super) fn with_tag(tag: usize) -> Result<Self> {
        let found = Self::ALL.iter().copied().find(|&encoding| encoding as usize == tag);
        found.ok_or_else(|| too_new(format_args!("encoding {tag} is too new for this sidx")))
    }

    /// The encoding that a new index gets.
    pub(super) fn choose(layout: Layout, symbols: &[u32], alphabet_size: u32) -> Self {
        match layout {
            Layout::Auto | Layout::Blocks if Letters::suits(symbols, alphabet_size) => {
                Self::Letters
            }
            Layout::Auto | Layout::Blocks if alphabet_size <= Blocks::MAX_ALPHABET => Self::Blocks,
            Layout::Auto => Self::BlocksAndGor,
            Layout::Blocks => Self::BlocksAndTree,
            Layout::Gor => Self::Gor,
            Layout::Wavelet => Self::Wavelet,
            Layout::Runs => Self::Runs,
            Layout::GorB => Self::GorB,
        }
    }
}

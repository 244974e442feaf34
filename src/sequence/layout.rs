//! What a user can ask for, and which encoding of the BWT that leads to.

use super::blocks::Blocks;
use super::letters::Letters;
use super::partitioned::has_long_tail;

/// The rank/select structure of an index. Answers never depend on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// `Runs` for a shard where that is clearly smaller, and otherwise `Blocks`. If the rare
    /// symbols of a large alphabet make up little of the text, `Gor` holds those.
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
    /// `Gor` in the paper's variant (b), which is slower.
    GorB,
}

impl Layout {
    /// The layouts, by their number in a file.
    pub(super) const ALL: [Self; 6] =
        [Self::Auto, Self::Blocks, Self::Gor, Self::Wavelet, Self::Runs, Self::GorB];

    /// The number that a file holds for this layout.
    pub(super) fn number(self) -> usize {
        Self::ALL.iter().take_while(|&&it| it != self).count()
    }
}

/// One exact way to turn a sequence into bytes. Its number is the *tag* that a file holds.
///
/// `verify --deep` encodes a sequence again by its tag and compares the bytes. So the bytes of an
/// encoding never change once it is released, and an improvement is a new encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Blocks = 0,
    /// A wide partition of the alphabet, with a plain Grossi-Orlandi-Raman index for its tail.
    BlocksAndGor = 1,
    /// Only in format 1.
    BlocksAndTree = 2,
    /// Only in format 1.
    PlainGor = 3,
    Wavelet = 4,
    /// One cache line for each rank, where nearly all symbols are one of four.
    Letters = 5,
    Runs = 6,
    /// The Grossi-Orlandi-Raman index in its [lean form](crate::bits::Form), variant (b).
    LeanGorB = 7,
    /// The same in variant (a).
    LeanGor = 8,
    /// The smallest partition of the alphabet, with a wavelet matrix for its tail.
    BlocksAndMatrix = 9,
}

impl Encoding {
    /// The encodings, by their tag.
    pub(super) const ALL: [Self; 10] = [
        Self::Blocks,
        Self::BlocksAndGor,
        Self::BlocksAndTree,
        Self::PlainGor,
        Self::Wavelet,
        Self::Letters,
        Self::Runs,
        Self::LeanGorB,
        Self::LeanGor,
        Self::BlocksAndMatrix,
    ];

    /// The encoding that a new index gets. Whether `Auto` takes runs is settled before this, since
    /// it depends on the samples too.
    pub(super) fn choose(layout: Layout, symbols: &[u32], alphabet_size: u32) -> Self {
        match layout {
            Layout::Auto | Layout::Blocks if Letters::suits(symbols, alphabet_size) => {
                Self::Letters
            }
            Layout::Auto | Layout::Blocks if alphabet_size <= Blocks::MAX_ALPHABET => Self::Blocks,
            Layout::Auto if !has_long_tail(symbols, alphabet_size) => Self::BlocksAndGor,
            Layout::Auto | Layout::Blocks => Self::BlocksAndMatrix,
            Layout::Gor => Self::LeanGor,
            Layout::Wavelet => Self::Wavelet,
            Layout::Runs => Self::Runs,
            Layout::GorB => Self::LeanGorB,
        }
    }
}
